// The terrain, and the things that the camera sees on it. World frames are north-east-down.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "dunlin/types.hpp"

namespace dunlin {

/// Something that stands on the ground, in raw pixels.
struct Detection {
  std::string id;  ///< if empty, the Navigator finds which object it is
  double u = 0, v = 0;
  /// If given, (u, v) is the middle of a box around the object, and not its foot.
  double width = 0, height = 0;
};

/// All the detections of one frame, stamped on its camera's clock.
struct Detections {
  Nanoseconds time = 0;
  std::vector<Detection> items;
};

/// How a gimbal has turned its camera from where the calibration has it: by yaw, then pitch, then roll, about
/// the body's forward, right and down axes. Stamped on the IMU's clock.
struct GimbalAngles {
  Nanoseconds time = 0;
  double roll_deg = 0, pitch_deg = 0, yaw_deg = 0;
  bool from_horizon = false;  ///< roll and pitch are; yaw is still from the nose
};

enum class ObjectMotion { standing, straight, turning };
/// What a line of sight was cast against.
enum class GroundSource { terrain, elevation_model, level };

/// An object, as known just after one detection of it.
struct ObjectState {
  Nanoseconds time = 0;  ///< the detection's
  std::string id;
  double u = 0, v = 0;  ///< the detection's
  Vector3 position{}, velocity{};
  std::array<double, 9> covariance{};  ///< of the position, with the vehicle's own error in it
  std::optional<Geodetic> place;
  bool confirmed = false;  ///< it came with an id, or has been seen too often for chance
  ObjectMotion motion = ObjectMotion::standing;
  GroundSource ground = GroundSource::terrain;
};

struct TerrainPoint {
  Vector3 position{};
  std::array<double, 9> covariance{};  ///< with the vehicle's own error in it
};

}  // namespace dunlin
