// Openings with no swing: gaps between the ends of walls, and what is drawn in them.
#pragma once

#include "mapping/floor_plan/linework.hpp"

namespace dunlin::floor_plan {

struct Opening {
  enum class Kind {
    hinged_door,
    other_door,   ///< sliding, folding, or only named so
    doorway,      ///< with nothing drawn in it
    ticked,       ///< marked on a wall's line just as the doors' jambs are
    around_door,  ///< the whole gap that a hinged door stands in
    wide,         ///< too wide to have a lintel
    shut,         ///< a window, or not known to be a door
  };
  WallStrip strip;
  Kind kind;
  bool between_ends = true;  ///< else one side is the face of another wall

  [[nodiscard]] bool is_passage() const { return kind <= Kind::ticked; }
};

/// Erases the symbols of the doors that it finds.
std::vector<Opening> find_gaps(const Region& walls, const std::vector<WallStrip>& hinged_doors,
                               Segments& segments);

/// Where a sketch of single lines has a pair of ticks that no door accounts for.
std::vector<WallStrip> find_ticked_doorways(const std::vector<WallStrip>& hinged_doors, Segments& segments);

/// Erases what is left of a door's symbol, such as its frame and handles.
void erase_door_symbol(const WallStrip& doorway, Segments& segments);

}  // namespace dunlin::floor_plan
