// Saddles with their places on a target. Each new one is sought where its neighbours say that it must be, so
// no model of the lens is needed.
#pragma once

#include <map>

#include "perception/target_detection/homography.hpp"
#include "perception/target_detection/saddles.hpp"

namespace dunlin::target_detection {

/// A column and a row of corners. The cell up and to the right of one is dark if their sum is even.
using LatticeIndex = std::pair<int, int>;

struct LatticeShape {
  double gap = 1;             ///< the width of each odd column and row of cells; the even ones have 1
  double clear = 0.5;         ///< how far the four sectors around a corner are plain
  double tolerance = 0;       ///< how far a corner may lie from where its neighbours put it
  int columns = 0, rows = 0;  ///< of corners; 0 if the lattice may grow in all directions

  [[nodiscard]] Vec2 point(const LatticeIndex& index) const;
};

class CornerLattice {
 public:
  CornerLattice(const ScaleSpace& picture, const LatticeShape& shape) : picture_(&picture), shape_(shape) {}

  /// Takes the saddles that continue it, and marks them in `taken`.
  void grow(const std::vector<Saddle>& saddles, std::vector<bool>& taken);
  /// Moves each corner to the centre of its symmetry, and drops those that have none. Returns the blur.
  double refine();

  /// From the corners around a place.
  [[nodiscard]] std::optional<LocalHomography> map_near(const LatticeIndex& index) const;

  std::map<LatticeIndex, Vec2> corners;

 private:
  [[nodiscard]] bool has_sectors(const LatticeIndex& index, const Vec2& pixel, const Mat2& axes) const;
  [[nodiscard]] double blur() const;

  const ScaleSpace* picture_;
  LatticeShape shape_;
};

}  // namespace dunlin::target_detection
