// A CAD drawing as plain lines: x right and y up the page, in its own unit.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/site_map/polygon.hpp"

namespace dunlin::floor_plan {

using Polyline = std::vector<Vec2>;

struct DrawnName {
  std::string text;
  std::string folded;  ///< in lower case, with no accents
};

/// One entity, where its blocks put it.
struct Figure {
  std::vector<Polyline> lines;  ///< a closed one ends where it began
  double width = 0;
  int layer = 0;
  int block = -1;               ///< the innermost with a name of its own
  bool layer_of_block = false;  ///< it has no layer but that on which its block was inserted
  bool filled = false, dashed = false;
  bool hidden = false;  ///< frozen or off
};

struct Drawing {
  std::vector<DrawnName> layers, blocks;
  std::vector<Figure> figures;
  std::optional<double> stated_unit;  ///< m
  std::vector<std::string> warnings;
};

}  // namespace dunlin::floor_plan
