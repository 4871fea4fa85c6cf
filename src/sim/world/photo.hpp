// An orthophoto as the ground's paint.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "sensors/measurement.hpp"

namespace dunlin::sim {

/// Folds a coordinate back and forth into [0, size].
inline double mirrored(double x, double size) {
  return x >= 0 && x <= size ? x : std::abs(x - 2 * size * std::floor(x / (2 * size) + 0.5));
}

/// Past its edges the picture is mirrored, so the ground has no end.
class Photo {
 public:
  /// The picture is north up. `north` and `east` are those of its top left corner.
  Photo(Image picture, double north, double east, double metres_per_pixel);

  /// From 0 to 1, averaged over a footprint with these second moments: north-north, north-east, east-east.
  [[nodiscard]] float brightness(double north, double east, const std::array<float, 3>& footprint) const;

 private:
  struct Level {
    Image image;
    float scale;  // its pixels per pixel of the finest level
    [[nodiscard]] float at(float x, float y) const;
  };

  std::vector<Level> levels_;
  double north_, east_, pixels_per_metre_;
};

}  // namespace dunlin::sim
