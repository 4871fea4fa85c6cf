// Square cells on a level plane, row by row from the north-west.
#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "core/geometry/rotation.hpp"

namespace dunlin::mosaic {

/// North and east.
using Extent = Eigen::AlignedBox2d;

/// Rows and columns from the first up to, and not with, the last.
struct CellWindow {
  int top = 0, left = 0, bottom = 0, right = 0;
};

struct CellGrid {
  Vec2 corner = Vec2::Zero();  ///< north and east of the first cell's outer corner
  double spacing = 1;
  int rows = 0, columns = 0;

  /// Its lines are whole cells from `anchor`.
  static CellGrid over(const Extent& extent, double spacing, const Vec2& anchor = Vec2::Zero());

  [[nodiscard]] int size() const { return rows * columns; }
  [[nodiscard]] bool has(int row, int column) const {
    return row >= 0 && column >= 0 && row < rows && column < columns;
  }
  [[nodiscard]] Vec2 middle_of(double row, double column) const {
    return corner + spacing * Vec2(-(row + 0.5), column + 0.5);
  }
  [[nodiscard]] Vec2 middle_of(int cell) const {
    const int row = cell / columns;
    return middle_of(row, cell % columns);
  }
  /// A row and a column, which are whole at a cell's middle.
  [[nodiscard]] Vec2 cell_of(const Vec2& place) const {
    return Vec2(corner.x() - place.x(), place.y() - corner.y()) / spacing - Vec2::Constant(0.5);
  }
  /// Bilinear in a value for each cell. Beyond the edge is the edge.
  [[nodiscard]] double between(const std::vector<float>& values, const Vec2& place) const;
  /// The cells that touch it, and one more all round.
  [[nodiscard]] CellWindow window(const Extent& extent) const;
};

/// Lowers the values until none is further above a neighbour's than its own slope allows.
void limit_slopes(const CellGrid& grid, const std::vector<float>& slopes, std::vector<float>& values);

/// From each cell to the nearest that is marked, in metres, to within 8%. Infinite if none is.
std::vector<float> distances_to(const CellGrid& grid, const std::vector<bool>& marked);

/// Gives each NaN a value that runs smoothly between the others. There must be another.
void fill_smoothly(std::vector<float>& values, int rows, int columns);

}  // namespace dunlin::mosaic
