// A first lens and mount from a poor guess. Between two frames the gyro gives the turn, and the points must
// then lie on epipolar lines. That needs no map, no scale and no accelerometer, so it converges from far off.
#pragma once

#include "estimation/calibration/rig/observations.hpp"
#include "estimation/calibration/rig/parameters.hpp"

namespace dunlin {

struct GyroAlignment {
  CameraParameters camera;
  Vec3 gyro_bias = Vec3::Zero();
  /// Of the camera's parameters. It is rough, and holds only the focal length, centre, rotation and offset.
  Mat<parameter_at::kCameraSize> covariance = Mat<parameter_at::kCameraSize>::Zero();
  double sigma_px = 0;  ///< of the distances from the lines
};

struct AlignmentOptions {
  double rotation_sigma = 0;  ///< of the guess, in radians
  bool holds_lens = false;
};

/// The guess's clock must be within about 50 ms. Unless it is held, the lens comes back as an equidistant
/// one. Nothing if too few frames share points.
std::optional<GyroAlignment> align_to_gyro(const CameraObservations& observations, const ImuSpan& imu,
                                           const CameraParameters& guess, const AlignmentOptions& options);

}  // namespace dunlin
