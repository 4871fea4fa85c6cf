// What the filter is started from, and what is assumed before anything has been measured.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "estimation/visual_inertial/inputs.hpp"

namespace dunlin {

/// In a level frame whose origin is at the IMU.
struct InitialState {
  /// Some frames before it, as the filter's first clones. They carry the scene's scale over, which the
  /// velocity alone would lose while the filter waited for parallax.
  static constexpr int kClones = 4;
  struct Clone {
    Nanoseconds time = 0;
    CameraPose camera;  ///< from where the IMU is
    std::shared_ptr<const Sightings> sightings;
  };

  static constexpr int kSize = at::kStarted + kOptics;

  Nanoseconds time = 0;
  Mat3 rotation = Mat3::Identity();
  Vec3 velocity = Vec3::Zero();
  ImuBias bias;
  CameraMount mount;
  Optics optics = Optics::Zero();
  /// Attitude, position and velocity, then a RigVector.
  Mat<kSize> covariance = Mat<kSize>::Zero();
  double scene_inverse_depth = 0.1;
  double sighting_noise = 1;
  std::vector<Clone> clones;  ///< oldest first; none at rest
  /// Of the clones' errors, with the errors above and then with themselves.
  Mat<6 * kClones, kSize + 6 * kClones> clone_covariance = decltype(clone_covariance)::Zero();
  double scale_sigma = 0;  ///< as a share; 0 when at rest

  int camera = 0;  ///< whose mount, optics and clones these are
  /// The second camera of a pair, if the start took its scale from one.
  struct Partner {
    int camera = 0;
    CameraLink link;
    /// Of the link's errors, with all those above and then with themselves.
    Mat<link_at::kSize, kSize + 6 * kClones + link_at::kSize> covariance = decltype(covariance)::Zero();
  };
  std::optional<Partner> partner;
};

/// What is assumed of a rig before anything has been measured.
RigBelief stated_belief(const Rig& rig);

/// Nothing is known but the belief: attitude and velocity are left exact.
InitialState start_from(const RigBelief& belief);

/// What a belief of camera 0, and of the links, makes of another camera.
RigBelief belief_through(int camera, const RigBelief& first, std::span<const LinkBelief> links);

/// `first` is needed only for a start by a further camera, which shows nothing of camera 0's lens.
FilterState make_state(const InitialState& start, int clone_slots, int max_landmarks,
                       std::span<const LinkBelief> links = {}, const RigBelief& first = {});

}  // namespace dunlin
