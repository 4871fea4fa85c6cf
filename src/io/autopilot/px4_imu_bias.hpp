// PX4 takes its filter's estimate of the biases off HIGHRES_IMU. That estimate moves at every manoeuvre, far
// faster than a real bias, and it follows whatever the filter fuses: our own poses, or a spoofer. SCALED_IMU
// is too coarse to navigate on, but nothing is taken off it, so the two together show the estimate.
#pragma once

#include "core/geometry/transform.hpp"
#include "io/mavlink/sensors.hpp"

namespace dunlin::autopilot {

class Px4ImuBias {
 public:
  /// For every packet of the autopilot's.
  void add(const mavlink::Packet& packet);
  /// Undoes the estimate's changes in flight. Those on the ground are left, since there PX4 also moves the
  /// estimate into its calibration, which steps SCALED_IMU and not HIGHRES_IMU.
  [[nodiscard]] ImuSample restored(ImuSample sample) const;

 private:
  /// Of the gyro and then the accelerometer, in SCALED_IMU's units.
  using Steps = Eigen::Array<double, 6, 1>;

  void compare(int imu, const mavlink::ScaledImu& coarse);

  bool flying_px4_ = false;
  std::optional<mavlink::HighresImu> fine_;
  // HIGHRES_IMU does not say which IMU it is from, so each is tried.
  std::array<Steps, 3> biases_{Steps::Zero(), Steps::Zero(), Steps::Zero()};
  int matched_imu_ = -1;
  Steps matched_bias_ = Steps::Zero(), change_ = Steps::Zero();
};

}  // namespace dunlin::autopilot
