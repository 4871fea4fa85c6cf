// What the odometry knows of one frame's surroundings. The axes are level, and the origin is at the body.
#pragma once

#include <vector>

#include "core/geometry/transform.hpp"
#include "core/sensors/optics.hpp"

namespace dunlin {

struct ScenePoint {
  Vec3 position;
  double sigma = 0;  ///< of its distance, as a share
};

/// A tracked point, which may be as far as the horizon.
struct SceneTrack {
  Vec3 direction;                       ///< from the camera, of unit length
  double inverse_range = 0, sigma = 0;  ///< 1/m
};

struct Scene {
  Transform camera;
  /// In the camera's own axes, for a rolling shutter.
  Vec3 rate = Vec3::Zero(), velocity = Vec3::Zero();
  double readout_s = 0;
  std::vector<ScenePoint> points;  ///< the filter's landmarks
  /// Those too, and every other track that has shown parallax. The sigmas leave out the scale's error.
  std::vector<SceneTrack> tracks;
  Optics optics = Optics::Zero();
  double tilt_sigma = 0;
  double mount_sigma = 0;  ///< of the camera's rotation on the body, about each axis
};

}  // namespace dunlin
