// What a rig is calibrated from.
#pragma once

#include <map>
#include <vector>

#include "estimation/imu/imu_history.hpp"

namespace dunlin {

struct CameraObservations {
  int width = 0, height = 0;
  /// On the camera's clock, with each frame's points in the order of their ids. A frame may have none.
  std::vector<TrackedFrame> frames;

  /// An even sample of the points' pixels.
  [[nodiscard]] std::vector<Vec2> some_pixels() const;
};

struct RigObservations {
  std::vector<ImuReading> imu;
  std::vector<CameraObservations> cameras;
  /// Where a target's corners are, by their ids, in the world's frame. Empty if the points are the scene's;
  /// each camera then has its own ids.
  std::map<std::uint64_t, Vec3> corners;
};

}  // namespace dunlin
