// A rig that is waved by hand before a target. Its lenses, mounts, clocks and IMU are drawn from the seed.
#pragma once

#include "core/geometry/transform.hpp"
#include "core/sensors/camera_model.hpp"
#include "core/sensors/measurement.hpp"
#include "estimation/imu/imu_noise.hpp"
#include "perception/target_detection/detector.hpp"
#include "sim/outdoor/random.hpp"

namespace dunlin {

class WavedRig {
 public:
  struct Options {
    std::uint64_t seed = 1;
    CalibrationTarget target;
    int cameras = 1;
    double seconds = 30;
    Vec3 turning = Vec3::Ones();  ///< shares of the usual tilt, pan and roll
  };
  explicit WavedRig(const Options& options);

  [[nodiscard]] std::vector<ImuSample> imu() const;
  /// Ten a second. The cameras are not triggered together.
  [[nodiscard]] std::vector<Nanoseconds> stamps(std::size_t camera) const;
  /// With a rolling shutter and the sensor's noise, and no blur from motion.
  Image render(std::size_t camera, Nanoseconds stamp);
  /// The corners where they truly are, with noise.
  TargetDetection project(std::size_t camera, Nanoseconds stamp, double sigma_px);

  /// The truth. The body is the IMU.
  std::vector<CameraCalibration> cameras;
  Vec3 gyro_scale, accel_scale;  ///< the truth over the reading
  ImuNoise noise;

 private:
  struct Wave {
    double size, hertz, phase;
  };

  [[nodiscard]] Transform target_T_imu(double seconds) const;
  [[nodiscard]] Transform target_T_camera(std::size_t camera, Nanoseconds stamp, double row) const;

  Options options_;
  sim::Random random_;
  std::array<std::array<Wave, 2>, 6> waves_;  // of the turns, and then of the position
  Vec3 gravity_;
  std::vector<CameraModel> models_;
  std::vector<std::vector<Vec3>> rays_;  // through the pixels' corners
};

}  // namespace dunlin
