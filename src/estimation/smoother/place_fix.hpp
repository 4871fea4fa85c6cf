// Where a match to a saved visual map puts the body.
#pragma once

#include "core/geometry/transform.hpp"

namespace dunlin {

struct PlaceFix {
  Nanoseconds time = 0;
  Transform world_T_body;
  Vec<4> sigma = Vec<4>::Ones();  ///< of the position and the heading, relative to the map
  Vec3 map_sigma = Vec3::Zero();  ///< of the map's own position there
};

}  // namespace dunlin
