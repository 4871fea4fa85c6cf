// Gains that make overlapping pictures agree in brightness and colour.
#pragma once

#include "mapping/mosaic/overlaps.hpp"

namespace dunlin::mosaic {

/// The logarithm of a gain for each channel, which changes smoothly across a picture.
class GainField {
 public:
  static constexpr int kSide = 9;

  /// At a place in the picture, from -1 to 1.
  [[nodiscard]] Rgb at(float x, float y) const;
  /// Calls `visit(node, share)` for the four nodes around such a place.
  template <class Visit>
  static void around(float x, float y, const Visit& visit) {
    const auto on_nodes = [](float at) { return std::clamp((at + 1) / 2, 0.0F, 0.9999F) * (kSide - 1); };
    const int column = static_cast<int>(on_nodes(x)), row = static_cast<int>(on_nodes(y));
    const float right = on_nodes(x) - static_cast<float>(column),
                down = on_nodes(y) - static_cast<float>(row);
    for (int k = 0; k < 4; ++k)
      visit((row + k / 2) * kSide + column + k % 2,
            (k / 2 == 0 ? 1 - down : down) * (k % 2 == 0 ? 1 - right : right));
  }

  std::array<Rgb, std::size_t{kSide} * kSide> nodes{};
};

/// One for each layer. They are applied to the overlaps' tones. Each of `leans` takes a place in that layer's
/// picture to how far north and east its line of sight leans from the picture's axis.
std::vector<GainField> even_exposures(Overlaps& overlaps, std::span<const Mat2> leans);

}  // namespace dunlin::mosaic
