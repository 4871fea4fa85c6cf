// A video's frames or a folder's photos, in colour, as the pictures of shots.
#pragma once

#include "io/footage/footage.hpp"
#include "mapping/mosaic/shot.hpp"

namespace dunlin {

/// `entries` has each shot's, ascending. The footage must outlive the source, and gets its warnings.
mosaic::PictureSource pictures_of(Footage& footage, std::vector<std::size_t> entries);

}  // namespace dunlin
