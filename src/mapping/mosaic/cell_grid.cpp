#include "mapping/mosaic/cell_grid.hpp"

#include <algorithm>
#include <cmath>

namespace dunlin::mosaic {

CellGrid CellGrid::over(const Extent& extent, double spacing, const Vec2& anchor) {
  const Eigen::Array2d low = ((extent.min() - anchor) / spacing).array().floor(),
                       high = ((extent.max() - anchor) / spacing).array().floor() + 1;
  return {anchor + spacing * Vec2(high.x(), low.y()), spacing, static_cast<int>(high.x() - low.x()),
          static_cast<int>(high.y() - low.y())};
}

CellWindow CellGrid::window(const Extent& extent) const {
  if (extent.isEmpty()) return {};
  const Vec2 first = cell_of({extent.max().x(), extent.min().y()}),
             last = cell_of({extent.min().x(), extent.max().y()});
  const auto within = [](double at, int count) { return static_cast<int>(std::clamp<double>(at, 0, count)); };
  return {within(first.x() - 1, rows), within(first.y() - 1, columns), within(last.x() + 3, rows),
          within(last.y() + 3, columns)};
}

double CellGrid::between(const std::vector<float>& values, const Vec2& place) const {
  const Vec2 cell = cell_of(place).cwiseMax(0).cwiseMin(Vec2(rows - 1, columns - 1));
  const int row = static_cast<int>(cell.x()), column = static_cast<int>(cell.y());
  const auto along = [&](int r) {
    const float* line = &values[static_cast<std::size_t>(r) * columns];
    return line[column] + (cell.y() - column) * (line[std::min(column + 1, columns - 1)] - line[column]);
  };
  return along(row) + (cell.x() - row) * (along(std::min(row + 1, rows - 1)) - along(row));
}

void limit_slopes(const CellGrid& grid, const std::vector<float>& slopes, std::vector<float>& values) {
  const auto straight = static_cast<float>(grid.spacing), slanted = std::numbers::sqrt2_v<float> * straight;
  // A chamfer transform: one sweep down the grid, and one back.
  for (const int way : {1, -1}) {
    for (int row = way > 0 ? 0 : grid.rows - 1; grid.has(row, 0); row += way) {
      for (int column = way > 0 ? 0 : grid.columns - 1; grid.has(row, column); column += way) {
        float& own = values[row * grid.columns + column];
        const float slope = slopes[row * grid.columns + column];
        for (const auto& [up, back] : {std::pair(0, 1), {1, 1}, {1, 0}, {1, -1}}) {
          const int r = row - way * up, c = column - way * back;
          if (grid.has(r, c))
            own = std::min(own, values[r * grid.columns + c] + slope * (up * back == 0 ? straight : slanted));
        }
      }
    }
  }
}

std::vector<float> distances_to(const CellGrid& grid, const std::vector<bool>& marked) {
  std::vector<float> distances(grid.size());
  for (int cell = 0; cell < grid.size(); ++cell) distances[cell] = marked[cell] ? 0 : INFINITY;
  limit_slopes(grid, std::vector(grid.size(), 1.0F), distances);
  return distances;
}

// Push and pull: the means of ever larger blocks, then from each level to the holes of the next finer.
void fill_smoothly(std::vector<float>& values, int rows, int columns) {
  if (values.size() < 2 || std::ranges::none_of(values, [](float value) { return std::isnan(value); }))
    return;
  const int half_rows = (rows + 1) / 2, half_columns = (columns + 1) / 2;
  std::vector<float> half(static_cast<std::size_t>(half_rows) * half_columns), counts = half;
  for (int cell = 0; cell < rows * columns; ++cell) {
    if (std::isnan(values[cell])) continue;
    const int block = cell / columns / 2 * half_columns + cell % columns / 2;
    half[block] += values[cell];
    ++counts[block];
  }
  for (std::size_t i = 0; i < half.size(); ++i) half[i] = counts[i] > 0 ? half[i] / counts[i] : NAN;
  fill_smoothly(half, half_rows, half_columns);
  std::vector<int> holes;
  for (int cell = 0; cell < rows * columns; ++cell) {
    if (!std::isnan(values[cell])) continue;
    holes.push_back(cell);
    const int row = cell / columns, column = cell % columns;
    const int other_row = std::clamp(row / 2 + (row % 2 == 0 ? -1 : 1), 0, half_rows - 1),
              other_column = std::clamp(column / 2 + (column % 2 == 0 ? -1 : 1), 0, half_columns - 1);
    const auto along = [&](int r) {
      return 0.75F * half[r * half_columns + column / 2] + 0.25F * half[r * half_columns + other_column];
    };
    values[cell] = 0.75F * along(row / 2) + 0.25F * along(other_row);
  }
  // A step at the edge of what is known would pass for a cliff, and hide ground.
  constexpr int kRelaxations = 8;
  for (int round = 0; round < kRelaxations; ++round) {
    for (const int cell : holes) {
      const int column = cell % columns;
      values[cell] = (values[column > 0 ? cell - 1 : cell] + values[column + 1 < columns ? cell + 1 : cell] +
                      values[cell >= columns ? cell - columns : cell] +
                      values[cell + columns < rows * columns ? cell + columns : cell]) /
                     4;
    }
  }
}

}  // namespace dunlin::mosaic
