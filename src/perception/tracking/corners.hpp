// Finds points worth tracking, spread over a grid that reaches all four edges of the image.
#pragma once

#include <span>
#include <vector>

#include "core/geometry/rotation.hpp"
#include "perception/tracking/mask.hpp"
#include "perception/tracking/pyramid.hpp"

namespace dunlin {

struct Corner {
  Vec2 pixel;
  float strength;
};

class CornerGrid {
 public:
  /// For patches that will be cut from that `level` of a pyramid, which must have a coarser one.
  CornerGrid(int width, int height, int cells, int level = 0);

  /// The best corner of each cell that has no taken pixel in or close to it, strongest first. With `quiet`,
  /// most cells keep away from the picture's strongest texture, which among traffic is the traffic.
  std::span<const Corner> find(const Pyramid& pyramid, const Mask& mask, std::span<const Vec2> taken,
                               bool quiet = false);

  [[nodiscard]] double spacing() const { return spacing_; }

 private:
  [[nodiscard]] int cell_of(const Vec2& pixel) const;
  void keep_clear(const Vec2& pixel);
  [[nodiscard]] Corner best_in(int cell, const Mask& mask, std::span<const float> strengths) const;
  void hush(const Mask& mask);

  int level_, step_;    // on which corners are found, and its pixels' size
  int width_, height_;  // of that level
  double spacing_;      // full-size pixels
  int columns_, rows_;
  int stride_;
  std::vector<float> strength_, quiet_strength_, scratch_;
  std::vector<double> bests_;
  std::vector<char> occupied_;
  std::vector<Corner> found_;
};

}  // namespace dunlin
