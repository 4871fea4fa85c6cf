// A picture at several scales, in floating point.
#pragma once

#include <algorithm>
#include <vector>

#include "core/geometry/rotation.hpp"
#include "dunlin/measurements.hpp"

namespace dunlin::target_detection {

struct GreyPlane {
  int width = 0, height = 0;  ///< at least 2
  std::vector<float> values;

  [[nodiscard]] const float* row(int y) const { return values.data() + std::ptrdiff_t{y} * width; }
  [[nodiscard]] bool contains(const Vec2& pixel, double margin) const {
    return pixel.x() >= margin && pixel.y() >= margin && pixel.x() <= width - 1 - margin &&
           pixel.y() <= height - 1 - margin;
  }
  /// Bilinear. Beyond the edge, and for NaN, it is a value on the edge.
  [[nodiscard]] double at(const Vec2& pixel) const {
    const double x = std::max(0.0, std::min(pixel.x(), width - 1.001)),
                 y = std::max(0.0, std::min(pixel.y(), height - 1.001));
    const int left = static_cast<int>(x), top = static_cast<int>(y);
    const float* p = row(top) + left;
    const double upper = p[0] + (x - left) * (p[1] - p[0]),
                 lower = p[width] + (x - left) * (p[width + 1] - p[width]);
    return upper + (y - top) * (lower - upper);
  }
  [[nodiscard]] Vec2 gradient(const Vec2& pixel) const {
    return {at(pixel + Vec2(0.5, 0)) - at(pixel - Vec2(0.5, 0)),
            at(pixel + Vec2(0, 0.5)) - at(pixel - Vec2(0, 0.5))};
  }
};

struct ScaleSpace {
  explicit ScaleSpace(const Frame& frame);

  GreyPlane raw;
  GreyPlane smooth;  ///< just enough for interpolation to have no bias
  /// Each is half the size of the one before, and smoothed by about one of its pixels. Pixel p of level n is
  /// pixel 2^n p of the picture.
  std::vector<GreyPlane> levels;
};

}  // namespace dunlin::target_detection
