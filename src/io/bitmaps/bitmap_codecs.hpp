// Pictures in colour, for people to look at. The estimator reads grey ones, through io/logs.
#pragma once

#include <span>

#include "io/logs/recording/frames.hpp"
#include "mapping/mosaic/bitmap.hpp"

namespace dunlin {

/// In colour if it was stored so, with eight bits. Not for tracked points. Throws InputError.
mosaic::Bitmap to_bitmap(const StoredFrame& frame);

/// Of a picture without opacity. `quality` runs from 1 to 100.
std::string to_jpeg(const mosaic::Bitmap& picture, int quality);
/// Of a picture whose one channel counts into a palette of 0xRRGGBB. The first entry is transparent.
std::string to_png(const mosaic::Bitmap& indices, std::span<const std::uint32_t> palette);

}  // namespace dunlin
