// What a Navigator takes in. Frames and sightings are stamped on the camera's clock, all else on the IMU's.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "dunlin/types.hpp"

namespace dunlin {

struct ImuSample {
  Nanoseconds time = 0;
  Vector3 angular_rate{};    ///< rad/s, in the IMU's axes
  Vector3 specific_force{};  ///< m/s^2; points up when at rest
};

/// An 8-bit grey image. The pixels are only read during the call that takes it.
struct Frame {
  Nanoseconds time = 0;  ///< of the middle row's exposure
  int width = 0, height = 0;
  std::ptrdiff_t stride = 0;  ///< bytes from one row to the next
  const std::uint8_t* pixels = nullptr;
  int camera = 0;  ///< or the number of one of the calibration's `further_cameras` or `tag_cameras`
};

/// A depth camera's picture, along its optical axis. 0 and 65535 are no reading. The values are only read
/// during the call that takes it.
struct DepthFrame {
  Nanoseconds time = 0;
  int width = 0, height = 0;
  std::ptrdiff_t stride = 0;  ///< bytes from one row to the next
  const std::uint16_t* millimetres = nullptr;
};

/// One sighting of a point. Pixel (0, 0) is the centre of the top left pixel of the raw image.
struct TrackPoint {
  std::uint64_t id = 0;  ///< the same for as long as the point is followed
  double u = 0, v = 0;
};

/// Stands in for a Frame when the points are followed elsewhere. In the two cameras of a stereo pair, the
/// same id is the same point. Any other camera's ids are its own.
struct TrackedFrame {
  Nanoseconds time = 0;
  std::vector<TrackPoint> points;
  int camera = 0;
};

struct TagSighting {
  int id = 0;
  /// Raw pixels of the upright tag's bottom left, bottom right, top right and top left.
  std::array<std::array<double, 2>, 4> corners{};
};

/// For tags that are found elsewhere. Add them before the frame that they were found in.
struct TagSightings {
  Nanoseconds time = 0;
  int camera = 0;
  std::vector<TagSighting> tags;
};

/// A surveyed point, and its raw pixel in the frame with that stamp.
struct LandmarkSighting {
  Nanoseconds time = 0;
  double latitude_deg = 0, longitude_deg = 0;
  double height = 0;  ///< above the WGS84 ellipsoid
  double u = 0, v = 0;
};

struct BaroSample {
  Nanoseconds time = 0;
  double pressure = 0;  ///< static pressure, Pa
};

struct AirspeedSample {
  Nanoseconds time = 0;
  double true_airspeed = 0;
};

struct MagnetometerSample {
  Nanoseconds time = 0;
  Vector3 field{};  ///< microtesla, in the body frame
};

/// Along the z axis of the calibration's `body_T_rangefinder`. With no echo, add none.
struct RangeSample {
  Nanoseconds time = 0;
  double distance = 0;
};

/// Another device's measurement of the body's velocity, in the body frame.
struct VelocitySample {
  Nanoseconds time = 0;
  Vector3 velocity{};
  double sigma = 0;  ///< per axis; 0 when the device gives none
};

struct GnssFix {
  Nanoseconds time = 0;
  double latitude_deg = 0, longitude_deg = 0;
  double height = 0;  ///< above the WGS84 ellipsoid
  bool has_velocity = false;
  Vector3 velocity{};  ///< north, east, down; the last is NaN if the receiver gives only speed and course
  /// Per axis; 0 when the receiver gives none.
  double sigma_horizontal = 0, sigma_vertical = 0, sigma_speed = 0;
};

}  // namespace dunlin
