// Hinged doors, from the arcs of their swings.
#pragma once

#include "mapping/floor_plan/linework.hpp"

namespace dunlin::floor_plan {

/// An arc that may be a door's, in any unit.
struct Swing {
  int arc = 0;
  Vec2 hinge;
  std::array<Vec2, 2> ends;
  std::array<bool, 2> leaf_at{};  ///< whether a leaf is drawn to that end
  std::vector<Vec2> leaf_tips;
  double width = 0;
  bool is_named = false;  ///< by its layer or block
};

std::vector<Swing> find_swings(const std::vector<Arc>& arcs, Segments& segments);

/// Finds where each swing shuts, erases its symbol, and cuts whatever is drawn across its doorway. Metres.
std::vector<WallStrip> open_swing_doors(const std::vector<Swing>& swings, const std::vector<Arc>& arcs,
                                        Segments& segments, std::vector<Fill>& fills);

}  // namespace dunlin::floor_plan
