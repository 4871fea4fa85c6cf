// One reading of a drawing, at one unit and with one choice of walls: the building that it then shows.
#pragma once

#include "mapping/floor_plan/gaps.hpp"
#include "mapping/floor_plan/swings.hpp"

namespace dunlin::floor_plan {

/// A drawing's lines in metres.
struct Linework {
  std::vector<Segment> segments;
  std::vector<Arc> arcs;
  std::vector<Fill> fills;
};

struct DrawnBuilding {
  Ring border;
  Region walls;
  std::vector<Opening> openings;
  std::vector<Ring> other_plans;  ///< the borders of what is drawn beside it
  Linework rest;                  ///< what is neither a wall nor a door's symbol
  double largest_room = 0;        ///< m2
  int outer_doors = 0;            ///< hinged ones, which are among the shut openings
  bool has_thick_walls = false;

  [[nodiscard]] int count(Opening::Kind kind) const;
};

/// With `walls_are_known`, a closed outline is a building even if it has neither thickness nor an opening.
/// Of several, it is the one around `at`, or else the one with the most doors. Throws InputError past a
/// limit.
std::optional<DrawnBuilding> find_building(Linework lines, bool walls_are_known,
                                           const std::optional<Vec2>& at);

}  // namespace dunlin::floor_plan
