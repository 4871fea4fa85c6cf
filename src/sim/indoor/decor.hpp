// How a simulated building looks. It has a seed of its own, so that one building can be flown many times.
#pragma once

#include <cstdint>
#include <vector>

#include "core/site_map/polygon.hpp"

namespace dunlin::rehearsal {

struct Decor {
  std::uint64_t seed = 1;
  /// Paint, notices, brick, shelves and tiles under lamps that cast shadows, seen with motion blur. Otherwise
  /// every surface is patchy and evenly lit, which is kinder than any real building.
  bool lifelike = false;
  double bare_share = 1.0 / 3;  ///< of the walls, if lifelike
  /// 0 has every lamp on. Any other is dimmer, with lamps of its own choosing, some of them low and harsh.
  std::uint64_t light = 0;
  /// Of one size, and open at the rear. They, and the objects in them, look the same down to the light.
  std::vector<site_map::Box> aisles;
};

}  // namespace dunlin::rehearsal
