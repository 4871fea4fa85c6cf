#include "mapping/mosaic/viewshed.hpp"

namespace dunlin::mosaic {
namespace {

constexpr float kShallowShadow = 0.25;  // m; less is the grid's own roughness

}  // namespace

// The XDraw sweep: outward from under the camera, each cell takes the shadow of the two just before it.
Viewshed::Viewshed(const GroundSurface& surface, const Vec3& camera, Extent extent) {
  const CellWindow window = surface.grid.window(extent.extend(camera.head<2>()));
  grid_ = {surface.grid.middle_of(window.top - 0.5, window.left - 0.5), surface.grid.spacing,
           window.bottom - window.top, window.right - window.left};
  const int under = surface.nearest_cell(camera.head<2>());
  const int own_row = under / surface.grid.columns - window.top,
            own_column = under % surface.grid.columns - window.left;
  if (!grid_.has(own_row, own_column)) return;
  depths_.resize(grid_.size());
  std::vector<float> lit(grid_.size());  // how far below the camera its light reaches
  const auto sweep = [&](int row, int column, int row_way, int column_way) {
    const int cell = row * grid_.columns + column;
    const int rows = std::abs(row - own_row), columns = std::abs(column - own_column);
    const auto steps = static_cast<float>(std::max(rows, columns));
    const float ground = surface.downs[(row + window.top) * surface.grid.columns + column + window.left] -
                         static_cast<float>(camera.z());
    lit[cell] = ground;
    if (steps < 2) return;
    const int row_back = rows > 0 ? row_way * grid_.columns : 0, column_back = columns > 0 ? column_way : 0;
    const float straight = lit[cell - (rows > columns ? row_back : column_back)],
                slanted = lit[cell - row_back - column_back];
    const float before =
        straight + static_cast<float>(std::min(rows, columns)) / steps * (slanted - straight);
    lit[cell] = std::min(ground, before * steps / (steps - 1));
    depths_[cell] = ground - lit[cell];
    any_hidden_ = any_hidden_ || depths_[cell] > kShallowShadow;
  };
  for (const int row_way : {1, -1}) {
    for (int row = own_row; grid_.has(row, 0); row += row_way) {
      for (const int column_way : {1, -1}) {
        for (int column = own_column; grid_.has(row, column); column += column_way)
          sweep(row, column, row_way, column_way);
      }
    }
  }
}

bool Viewshed::hides(const Vec2& place) const {
  return any_hidden_ && grid_.between(depths_, place) > kShallowShadow;
}

}  // namespace dunlin::mosaic
