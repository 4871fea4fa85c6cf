// The unknowns of a start in motion. The cameras are in the frame of the first, at the pictures' own
// scale, so that the metric scale is one number on which the IMU's terms depend linearly.
#pragma once

#include <vector>

#include "estimation/visual_inertial/initialisation/initial_state.hpp"

namespace dunlin {

/// What all the frames have in common.
struct Common {
  /// The steps before these are a RigVector's.
  enum Index { kScale = rig_at::kOptic, kTilt, kSize = kTilt + 2 };

  ImuBias bias;
  CameraMount mount;
  double scale = 1;  ///< metres to a unit of the cameras' positions
  Mat3 world_R_level = Mat3::Identity();

  [[nodiscard]] Common moved(const double* step) const;
};

/// The camera at one frame, and the IMU's velocity then, in metres a second.
struct Node {
  static constexpr int kSize = 9;

  Transform camera;
  Vec3 velocity = Vec3::Zero();

  /// The pose's step is an invariant error, as a clone's is.
  [[nodiscard]] Node moved(const double* pose_step, const double* velocity_step) const;
};

struct BundleEstimate {
  std::vector<Node> nodes;
  Common common;
  Optics optics = Optics::Zero();
  std::optional<CameraLink> partner;  ///< with one, the cameras' positions are in metres

  // The steps are ordered optics, poses, velocities, common, partner.
  [[nodiscard]] int count() const { return static_cast<int>(nodes.size()); }
  static int pose_at(int node) { return kOptics + 6 * node; }
  [[nodiscard]] int velocity_at(int node) const { return pose_at(count()) + 3 * node; }
  [[nodiscard]] int common_at() const { return velocity_at(count()); }
  /// Of an entry of a RigVector.
  [[nodiscard]] int rig_index(int entry) const {
    return entry < rig_at::kOptic ? common_at() + entry : entry - rig_at::kOptic;
  }
  [[nodiscard]] RigModel rig() const { return {common.bias, common.mount, optics}; }
  [[nodiscard]] int partner_at() const { return common_at() + Common::kSize; }
  [[nodiscard]] int size() const { return partner_at() + (partner ? link_at::kSize : 0); }

  [[nodiscard]] BundleEstimate moved(const double* step) const;
};

}  // namespace dunlin
