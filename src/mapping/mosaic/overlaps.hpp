// A coarse mosaic that keeps the best few pictures' views of each cell. Exposures and seams are found on it.
#pragma once

#include <deque>

#include "mapping/mosaic/viewshed.hpp"

namespace dunlin::mosaic {

constexpr int kViewsKept = 4;

struct CellView {
  int layer = -1;      ///< which picture
  float cost = 0;      ///< the logarithm of how much worse it is than a perfect one
  float x = 0, y = 0;  ///< in the picture, from -1 to 1
  Rgb tone{};          ///< logarithms of the colour
  float detail = 0;    ///< the contrast at the finest scale
  bool clipped = false;
};

/// Only the cells that some picture sees take room.
class Overlaps {
 public:
  struct Stack {
    int cell = 0, count = 0;
    std::array<CellView, kViewsKept> views;  ///< the best first

    [[nodiscard]] std::span<const CellView> used() const {
      return {views.data(), static_cast<std::size_t>(count)};
    }
    std::span<CellView> used() { return {views.data(), static_cast<std::size_t>(count)}; }
  };

  /// `gsd` is the mosaic's.
  Overlaps(const CellGrid& grid, double gsd) : grid_(grid), gsd_(gsd), index_(grid.size(), -1) {}

  /// The picture becomes the next layer. `penalty` is added to its costs.
  void add(const Landscape& landscape, const CameraShot& shot, const Bitmap& picture, float penalty = 0);

  [[nodiscard]] const CellGrid& grid() const { return grid_; }
  [[nodiscard]] int layers() const { return layers_; }
  [[nodiscard]] bool has_colour() const { return has_colour_; }
  /// Into stacks(); -1 for a cell that is unseen, or outside the grid.
  [[nodiscard]] int index(int row, int column) const {
    return grid_.has(row, column) ? index_[row * grid_.columns + column] : -1;
  }
  [[nodiscard]] const std::deque<Stack>& stacks() const { return stacks_; }
  std::deque<Stack>& stacks() { return stacks_; }

 private:
  void insert(int cell, const CellView& view);

  CellGrid grid_;
  double gsd_;
  std::vector<int> index_;
  std::deque<Stack> stacks_;
  int layers_ = 0;
  bool has_colour_ = false;
};

/// For each layer: above 0 if it has less detail than the others have of the same ground.
std::vector<float> blur_penalties(const Overlaps& overlaps);

}  // namespace dunlin::mosaic
