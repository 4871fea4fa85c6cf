// Random buildings.
#pragma once

#include "bench/indoor/cases.hpp"
#include "sim/outdoor/random.hpp"

namespace dunlin::indoor {

/// Rooms in rows and columns, joined by doors of any width and height, with furniture, beams and tags.
Site random_building(std::uint64_t seed, int rows, int columns);

/// Three goals and home, among things that are not on the map. A goal is `reachable` if the planner, given
/// all of those, finds a route to it.
Case random_mission(std::uint64_t seed);
/// That many goals and home, and their judge. `real` has everything that is in the building.
void add_random_goals(Case& made, const Site& real, sim::Random& random, std::size_t count);

}  // namespace dunlin::indoor
