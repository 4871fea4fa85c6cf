// The terrain is sparse, and keeps beneath trees and roofs. The pictures themselves say how far above it they
// meet.
#pragma once

#include "mapping/mosaic/overlaps.hpp"

namespace dunlin::mosaic {

struct LayerPicture {
  const CameraShot* shot;
  Bitmap picture;  ///< with about two pixels to a cell
};

/// Metres above the surface, for each cell of the overlaps' grid. It is 0 where the pictures say nothing.
std::vector<float> find_relief(const Landscape& landscape, const Overlaps& overlaps,
                               std::span<const LayerPicture> layers);

}  // namespace dunlin::mosaic
