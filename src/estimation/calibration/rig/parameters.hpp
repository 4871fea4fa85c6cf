// Everything about a rig that does not change while it moves.
#pragma once

#include <vector>

#include "core/geometry/transform.hpp"
#include "estimation/bundle/imu_parameters.hpp"
#include "estimation/calibration/lens/lens.hpp"

namespace dunlin {

/// Where each parameter is in a step or a covariance: first the IMU's, then each camera's.
namespace parameter_at {
constexpr int kLens = 0, kRotation = kLensNumbers, kPosition = kRotation + 3, kOffset = kPosition + 3;
constexpr int kReadoutTime = kOffset + 1, kCameraSize = kReadoutTime + 1;
constexpr int camera(std::size_t index) { return kImuSize + kCameraSize * static_cast<int>(index); }
}  // namespace parameter_at

struct CameraParameters {
  Lens lens;
  Transform imu_T_camera;  ///< the true rotation is exp(error) * rotation
  double time_offset_s = 0, readout_s = 0;
};

inline double focal_length_of(const Lens& lens) { return lens.numbers.head<2>().mean(); }
inline Vec2 centre_of(const Lens& lens) { return lens.numbers.segment<2>(2); }

/// Most of the way from the centre to a corner of the picture.
inline Vec2 towards_corner(const Lens& lens) { return 0.4 * Vec2(lens.width, lens.height); }
/// How the logarithm of a pixel's distance from the centre depends on the lens, for the ray that is seen so
/// far out, or as far that way as the odometry looks.
std::optional<LensNumbers> radial_slopes(const Lens& lens, Vec2 outward);

struct RigParameters {
  ImuParameters imu;
  std::vector<CameraParameters> cameras;

  [[nodiscard]] int size() const { return parameter_at::camera(cameras.size()); }
  [[nodiscard]] RigParameters stepped(const Eigen::VectorXd& step) const;
  /// The step that takes `other` to this.
  [[nodiscard]] Eigen::VectorXd operator-(const RigParameters& other) const;
};

}  // namespace dunlin
