// What the names of layers and blocks say of their lines.
#pragma once

#include <string_view>

#include "mapping/floor_plan/drawing.hpp"

namespace dunlin::floor_plan {

enum class LineRole {
  unknown,
  wall,
  column,
  door,
  window,
  opening,  ///< a door or a window
  furniture,
  low_furniture,
  overhead,
  annotation,  ///< and whatever else does not stand in a room
};

LineRole role_of_layer(const DrawnName& name);
/// `unknown` unless it is a thing that blocks are made of.
LineRole role_of_block(const DrawnName& name);

}  // namespace dunlin::floor_plan
