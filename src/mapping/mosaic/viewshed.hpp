// Which ground is hidden from a camera by other ground, and which cells of a chart a shot therefore sees.
#pragma once

#include "mapping/mosaic/map_chart.hpp"
#include "mapping/mosaic/posed_camera.hpp"

namespace dunlin::mosaic {

class Viewshed {
 public:
  /// It answers within `extent`.
  Viewshed(const GroundSurface& surface, const Vec3& camera, Extent extent);

  [[nodiscard]] bool hides(const Vec2& place) const;

 private:
  CellGrid grid_;
  std::vector<float> depths_;  // of each cell in the shadow
  bool any_hidden_ = false;
};

/// All that shots are laid on.
struct Landscape {
  GroundSurface surface;
  MapChart chart;
  /// Empty, or a byte for each pixel of every shot: 0 where it sees the airframe.
  std::vector<std::uint8_t> mask;

  /// Empty, or how far above the surface the pictures are laid, on a grid of the chart. It hides nothing.
  CellGrid relief_grid;
  std::vector<float> relief;

  [[nodiscard]] double relief_at(const Vec2& on_chart) const {
    return relief.empty() ? 0 : relief_grid.between(relief, on_chart);
  }

  /// Calls `visit(cell, look)` for each cell of a grid on the chart whose middle the shot sees.
  template <class Visit>
  void for_each_seen(const CameraShot& shot, const CellGrid& grid, const Visit& visit) const {
    const PosedCamera camera(shot);
    const Extent footprint = camera.footprint(surface);
    if (footprint.isEmpty()) return;
    const Viewshed viewshed(surface, camera.position(), footprint);
    const double reach = surface.reach_from(camera.position());
    const CellWindow window = grid.window(chart.from_world(footprint));
    for (int row = window.top; row < window.bottom; ++row) {
      for (int column = window.left; column < window.right; ++column) {
        const Vec2 on_chart = grid.middle_of(row, column), place = chart.to_world(on_chart);
        const Vec3 terms = surface.terms_at(place),
                   point(place.x(), place.y(), terms[0] - relief_at(on_chart));
        if ((point - camera.position()).squaredNorm() > square(reach)) continue;
        const std::optional<GroundLook> look = camera.look(point, terms.tail<2>());
        if (!look || viewshed.hides(place)) continue;
        const Eigen::Vector2i pixel = look->pixel.cast<int>();
        if (mask.empty() || mask[pixel.y() * shot.lens.width + pixel.x()] != 0)
          visit(row * grid.columns + column, *look);
      }
    }
  }
};

}  // namespace dunlin::mosaic
