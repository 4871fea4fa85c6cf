// What a Navigator must know about its sensors.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "dunlin/types.hpp"

namespace dunlin {

enum class Distortion {
  radial_tangential,  ///< k1, k2, p1, p2, k3, as in OpenCV
  equidistant,        ///< k1, k2, k3, k4, as in Kalibr and OpenCV's fisheye model
};

struct CameraCalibration {
  int width = 0, height = 0;
  double fx = 0, fy = 0, cx = 0, cy = 0;
  Distortion distortion = Distortion::radial_tangential;
  std::array<double, 5> coefficients{};
  /// The camera's x is right, y down and z along the optical axis. The rotation is refined in flight.
  Pose body_T_camera;
  /// IMU time = camera time + offset. Refined in flight.
  double time_offset_s = 0;
  /// From the top row's exposure to the bottom row's; 0 for a global shutter.
  double readout_s = 0;
  /// Empty, or width x height bytes, row by row: 0 where a pixel sees the airframe.
  std::vector<std::uint8_t> mask;
  /// False for a camera that gives sightings of landmarks or detections, and no frames.
  bool gives_frames = true;
  /// Its frames then map the ground, and do not navigate.
  bool on_gimbal = false;
};

/// A noise value of 0 is taken from the data.
struct ImuCalibration {
  Pose body_T_imu;
  double gyro_noise = 0;   ///< rad/s/sqrt(Hz)
  double gyro_walk = 0;    ///< rad/s^2/sqrt(Hz)
  double accel_noise = 0;  ///< m/s^2/sqrt(Hz)
  double accel_walk = 0;   ///< m/s^3/sqrt(Hz)
};

struct GnssCalibration {
  Vector3 antenna{};  ///< in the body frame
  /// A fix describes the antenna this long before its stamp. Refined in flight.
  double latency_s = 0;
};

/// Of `further_cameras` and `tag_cameras` together.
constexpr std::size_t kMaxTagCameras = 7;

struct Calibration {
  ImuCalibration imu;
  std::optional<CameraCalibration> camera;
  GnssCalibration gnss;
  /// The camera that detections are made in, if that is another one. It gives no frames.
  std::optional<CameraCalibration> detector_camera;
  /// In a site: more cameras, which only look for tags. Their numbers follow the further cameras'.
  std::vector<CameraCalibration> tag_cameras;
  Pose body_T_rangefinder;
  /// More cameras that navigate with the first, numbered from 1. In a site they look for tags too.
  std::vector<CameraCalibration> further_cameras;
};

}  // namespace dunlin
