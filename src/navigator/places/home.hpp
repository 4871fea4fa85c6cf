// The position relative to the take-off, by the better of two accounts: the odometry with its loops, which no
// receiver can have bent, and the difference between two world positions.
#pragma once

#include "navigator/places/remembered_place.hpp"

namespace dunlin {

class Home {
 public:
  /// The first account, in the frame of this flight's loops.
  struct Reckoning {
    FromHome from_home;
    Mat3 frame_R_body = Mat3::Identity();
    double heading_sigma = 0;
  };

  void add(const MagnetometerSample& sample) { field_ = to_vec(sample.field); }
  /// Fixes have been taken back.
  void add(const Rollback& rollback);
  /// For each state that is handed out. `heading_sigma` is that of its world.
  FromHome locate(const State& state, FrameKind frame, double heading_sigma,
                  const std::optional<Reckoning>& reckoning);

 private:
  /// Whether the compass knows north better than that frame does.
  [[nodiscard]] bool by_compass(FrameKind frame) const;
  [[nodiscard]] FromHome along_world(const Reckoning& reckoning, const State& state, FrameKind frame,
                                     double heading_sigma) const;

  struct InWorld {
    FromHome position;  // of the take-off
    Nanoseconds time;
  };

  std::optional<InWorld> in_world_;
  FromHome last_;
  FrameKind last_frame_ = FrameKind::own;
  bool in_map_ = false;
  std::optional<Vec3> field_;
  Vec2 magnetic_north_ = Vec2::Zero();  // summed, in the frame of the loops
};

}  // namespace dunlin
