// What the filter is started from, and what is assumed before anything has been measured.
#pragma once

#include "odometry/filter/state.hpp"

namespace dunlin {

/// In a level frame whose origin is at the IMU.
struct Start {
  static constexpr int kSize = at::kStarted + kOptics;

  Nanoseconds time = 0;
  Mat3 rotation = Mat3::Identity();
  Vec3 velocity = Vec3::Zero();
  ImuBias bias;
  CameraMount mount;
  Optics optics = Optics::Zero();
  /// The filter's first errors, then the optics'.
  Mat<kSize> covariance = Mat<kSize>::Zero();
  double scene_inverse_depth = 0.1;
  double sighting_noise = 1;
  double scale_sigma = 0;  ///< as a share; 0 when at rest
};

/// Sigmas that cover a cheap IMU and a careless calibration.
namespace prior {
constexpr double kGyroBias = 0.06;    // rad/s
constexpr double kTimeOffset = 0.02;  // s, once the coarse search is done
constexpr double kAccelBias = 0.12;   // m/s^2
constexpr double kCameraRotation = radians(2);
Optics optics();
}  // namespace prior

/// A start's covariance with nothing known but these priors: attitude and velocity are left zero.
Mat<Start::kSize> prior_covariance();

FilterState make_state(const Start& start, int clone_slots, int max_landmarks);

}  // namespace dunlin
