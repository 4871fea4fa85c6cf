// The ground under every picture, with no holes: the mapped terrain, else an elevation model, else a guess.
#pragma once

#include <optional>

#include "mapping/mosaic/cell_grid.hpp"
#include "mapping/mosaic/shot.hpp"
#include "mapping/terrain/height_map.hpp"
#include "mapping/terrain/sightline.hpp"

namespace dunlin::mosaic {

/// In the world's north and east, bilinear between the cells' middles, and level beyond the last of them.
struct GroundSurface {
  CellGrid grid;
  std::vector<float> downs;
  std::vector<float> sigmas;  ///< of the height, without what the mapped terrain shares with the poses
  std::vector<GroundSource> sources;
  /// Whether the guessed ground goes on from the mapped terrain alone, and so has its errors.
  bool guessed_from_terrain = false;
  /// Whether the heights of the model and the guess are tied to the poses', whose own error is then no
  /// matter.
  bool heights_tied = true;
  /// How far a line of sight is followed from any height, m.
  double least_reach = 0;

  /// How far down it is, and its slopes to the north and the east.
  [[nodiscard]] Vec3 terms_at(const Vec2& place) const {
    const Vec2 cell = grid.cell_of(place).cwiseMax(0).cwiseMin(Vec2(grid.rows - 1, grid.columns - 1));
    const int row = std::min(static_cast<int>(cell.x()), grid.rows - 2),
              column = std::min(static_cast<int>(cell.y()), grid.columns - 2);
    const float *upper = &downs[row * grid.columns + column], *lower = upper + grid.columns;
    const double south = cell.x() - row, east = cell.y() - column;
    const double upper_rise = upper[1] - upper[0], lower_rise = lower[1] - lower[0];
    const double first = upper[0] + east * upper_rise, second = lower[0] + east * lower_rise;
    return {first + south * (second - first), (first - second) / grid.spacing,
            (upper_rise + south * (lower_rise - upper_rise)) / grid.spacing};
  }
  [[nodiscard]] Vec3 point_at(const Vec2& place) const { return {place.x(), place.y(), terms_at(place)[0]}; }
  [[nodiscard]] int nearest_cell(const Vec2& place) const;
  /// Over the ground beneath it.
  [[nodiscard]] double height_of(const Vec3& point) const { return terms_at(point.head<2>())[0] - point.z(); }
  /// Ground further than this from a camera does not count as seen.
  [[nodiscard]] double reach_from(const Vec3& camera) const;
  /// The range at which it is first met, if that is within `reach`.
  [[nodiscard]] std::optional<double> cast(const terrain::Ray& ray, double reach) const;
};

struct SurfaceSources {
  const terrain::HeightMap& terrain;
  /// Fills a grid with how far down the model is, and NaN where it has nothing. Empty if there is no model.
  std::function<std::vector<float>(const CellGrid&)> model;
  double model_spacing = 0, model_sigma = 0;
  std::optional<double> level;     ///< how far down the take-off is
  bool finer_model_leads = false;  ///< a model that is finer than the terrain then takes its place
};

/// Nothing if no source has a height near the shots.
std::optional<GroundSurface> make_surface(const SurfaceSources& sources, std::span<const CameraShot> shots);

}  // namespace dunlin::mosaic
