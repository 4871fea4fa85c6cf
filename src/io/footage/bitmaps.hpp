// Footage's pictures, as they are asked for and handed over.
#pragma once

#include <functional>

#include "mapping/mosaic/bitmap.hpp"

namespace dunlin {

using mosaic::Bitmap;

struct BitmapRequest {
  /// A larger picture is shrunk: a frame to this, and a photo by halves, to no less than this.
  int longest_side = 0;
  bool colour = false;
};

/// Returns whether more are wanted.
using BitmapSink = std::function<bool(std::size_t entry, Bitmap picture)>;

/// How a stored picture is shown: mirrored left to right or not, and then turned clockwise.
struct Orientation {
  bool mirrored = false;
  int quarter_turns = 0;

  /// From EXIF's number, 1 to 8.
  static Orientation of_exif(int number);
  [[nodiscard]] bool swaps_sides() const { return quarter_turns % 2 == 1; }
};

Bitmap upright(Bitmap stored, const Orientation& orientation);

}  // namespace dunlin
