// What the odometry hands on.
#pragma once

#include <vector>

#include "dunlin/results.hpp"
#include "geometry/transform.hpp"

namespace dunlin {

/// The IMU, in the level frame where tracking began.
struct LocalState {
  Nanoseconds time = 0;
  Transform pose;
  Vec3 velocity = Vec3::Zero();
  Vec3 rate = Vec3::Zero();  ///< in the IMU's axes
  Mat3 position_covariance = Mat3::Zero(), velocity_covariance = Mat3::Zero();
  Tracking tracking = Tracking::good;
};

struct OdometryOutput {
  std::vector<LocalState> states;
  std::vector<Event> events;
  std::vector<Edge> edges;
};

}  // namespace dunlin
