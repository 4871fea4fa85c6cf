// How much a scene has moved between two frames, apart from the camera's turn.
#pragma once

#include <optional>
#include <vector>

#include "core/sensors/sighting.hpp"

namespace dunlin {

struct Parallax {
  int shared = 0;    ///< points in both frames
  double angle = 0;  ///< radians, that `share` of them stay under
};

/// With a `camera`, only of what that one saw both times.
Parallax parallax(const Sightings& before, const Sightings& now, const Mat3& now_R_before, double share,
                  std::vector<double>& scratch, std::optional<int> camera = std::nullopt);

/// The turn that best explains the points' motion, as though all were far away.
Mat3 apparent_turn(const Sightings& before, const Sightings& now);

}  // namespace dunlin
