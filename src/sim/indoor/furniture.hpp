// Moves a building's furniture about.
#pragma once

#include <cstdint>

#include "core/site_map/polygon.hpp"

namespace dunlin::rehearsal {

/// It stands on the floor, stops short of the ceiling, and could be carried.
bool is_furniture(const Site& site, const Prism& object);

/// The site's objects, with that share of the furniture, rounded up, shifted by 0.3 to 1.5 m and turned.
/// Nothing is put near `kept_clear`, so a piece with nowhere to go leaves its turn to another.
std::vector<Prism> with_furniture_moved(const Site& site, double share, const Vec2& kept_clear,
                                        std::uint64_t seed);

}  // namespace dunlin::rehearsal
