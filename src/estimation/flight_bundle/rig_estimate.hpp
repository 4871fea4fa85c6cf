// The calibration as the bundle adjusts it, and its prior.
#pragma once

#include "estimation/flight_bundle/keyframe_log.hpp"

namespace dunlin::flight_bundle {

/// Where each of a camera's parameters is. The IMU's come before the first camera's.
namespace camera_at {
constexpr int kTurn = 0, kShift = 3, kOffset = 6, kOptic = 7, kSize = kOptic + kOptics;
constexpr int first(int camera) { return parameter_at::kImuSize + kSize * camera; }
}  // namespace camera_at

struct CameraEstimate {
  CameraMount mount;  ///< its turn and shift are in the IMU's axes
  Optics optics;
};

ImuParameters imu_parameters(const ImuBias& bias);

struct BundleRig {
  /// As the filter had it.
  explicit BundleRig(const LoggedKeyframe& keyframe);

  [[nodiscard]] int size() const { return camera_at::first(static_cast<int>(cameras.size())); }
  void step(const Eigen::VectorXd& by);

  ImuParameters imu;
  std::vector<CameraEstimate> cameras;
  Eigen::VectorXd moved;  ///< the sum of the steps
};

/// Of the prior about the filter's estimate there. The filter has seen the same data, so what it has learnt
/// is left out: this is as wide as for any sound rig, or wider where the filter has found a fault.
Eigen::MatrixXd rig_information(const LoggedKeyframe& keyframe);

}  // namespace dunlin::flight_bundle
