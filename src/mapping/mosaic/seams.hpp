// One picture for each cell, so that nothing is seen twice through itself. Seams go where the pictures agree,
// and so around what has moved or stands above the terrain.
#pragma once

#include "mapping/mosaic/overlaps.hpp"

namespace dunlin::mosaic {

/// The layer of each cell of the overlaps' grid, and -1 where there is none.
std::vector<int> choose_layers(const Overlaps& overlaps);

}  // namespace dunlin::mosaic
