// What is on each face, as a function of position: nothing is stored, and nothing repeats but what would.
#pragma once

#include "sim/indoor/building.hpp"

namespace dunlin::rehearsal {

/// A square of a face, in metres from the low corner of the face's box.
struct Swatch {
  Vec2 first;  ///< the centre of the first texel
  double texel = 0;
  int side = 0;
  std::vector<float> greys;  ///< row by row, each the mean over its texel
};

/// Fills the greys with the face's look in even light.
void paint_surface(const Decor& decor, const Face& face, Swatch& swatch);

}  // namespace dunlin::rehearsal
