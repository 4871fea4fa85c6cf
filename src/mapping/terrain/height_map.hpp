// The terrain's points as a raster.
#pragma once

#include <span>
#include <vector>

#include "core/geometry/rotation.hpp"
#include "dunlin/ground.hpp"

namespace dunlin::terrain {

/// Row by row from the north-west, with NaN where no point is near.
struct HeightMap {
  Vec2 corner = Vec2::Zero();  ///< north and east of the first cell's outer corner
  double spacing = 0;
  int rows = 0, columns = 0;
  std::vector<float> heights, sigmas;
  std::vector<float> fit_sigmas;  ///< without the error that the points share with the vehicle

  [[nodiscard]] Vec2 middle_of(int row, int column) const {
    return corner + spacing * Vec2(-(row + 0.5), column + 0.5);
  }
};

/// Heights are up from the points' plane z = 0. The cells are about as far apart as the points, unless that
/// would make too many. It has no cells if the points are too few.
HeightMap make_height_map(std::span<const TerrainPoint> points);

}  // namespace dunlin::terrain
