// Saddle points, where two dark and two light sectors meet. Every corner of either target is one.
#pragma once

#include <array>

#include "perception/target_detection/scale_space.hpp"

namespace dunlin::target_detection {

struct Saddle {
  Vec2 pixel;
  /// Unit vectors along its edges. The sector from the first to the second is dark, and runs anticlockwise as
  /// the picture is seen.
  std::array<Vec2, 2> edges;
  double contrast = 0;  ///< in grey levels
  double scale = 1;     ///< the size of a pixel of the level that it was found in
};

/// The strongest first.
std::vector<Saddle> find_saddles(const ScaleSpace& picture);

/// The saddles at the corners of a dark patch, anticlockwise as the picture is seen.
using DarkQuad = std::array<int, 4>;
std::vector<DarkQuad> find_dark_quads(const ScaleSpace& picture, const std::vector<Saddle>& saddles);

}  // namespace dunlin::target_detection
