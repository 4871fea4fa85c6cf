#include "mapping/terrain/height_map.hpp"

#include <Eigen/Geometry>

#include "core/geometry/transform.hpp"
#include "core/math/statistics.hpp"
#include "mapping/terrain/neighbours.hpp"

namespace dunlin::terrain {
namespace {

constexpr double kMostCells = 4e6, kMostSide = 16000;
constexpr int kFilledCells = 3;  // from a point

/// The side of the square that a point has to itself, where they are of the usual density.
double usual_spacing(const Neighbours& neighbours, std::size_t count) {
  constexpr std::size_t kSamples = 500, kRank = 8;
  std::vector<double> radii;
  for (std::size_t i = 0; i < count; i += count / kSamples + 1)
    radii.push_back(neighbours.nearest(neighbours[i].position.head<2>(), kRank).distance);
  return median(radii) * std::sqrt(kPi / kRank);
}

}  // namespace

HeightMap make_height_map(std::span<const TerrainPoint> points) {
  constexpr double kFinest = 0.01;
  constexpr double kOwnShare = 0.2;  // of a point's sigma; most of it is the vehicle's, and common to all
  if (points.size() <= kPlanePoints) return {};
  std::vector<Spot> spots;
  Eigen::AlignedBox2d box;
  for (const TerrainPoint& point : points) {
    spots.push_back({to_vec(point.position), kOwnShare * std::sqrt(point.covariance[8])});
    box.extend(spots.back().position.head<2>());
  }
  const Neighbours neighbours(std::move(spots));
  const double spacing =
      std::max({usual_spacing(neighbours, points.size()), std::sqrt(box.volume() / kMostCells),
                box.sizes().maxCoeff() / kMostSide, kFinest});
  const Eigen::Array2i size = (box.sizes().array() / spacing).cast<int>() + 1;
  HeightMap map{{box.max().x(), box.min().y()}, spacing, size.x(), size.y()};
  map.heights.assign(size.prod(), NAN);
  map.sigmas = map.fit_sigmas = map.heights;

  for (const TerrainPoint& point : points) {
    const int own_row = static_cast<int>((map.corner.x() - point.position[0]) / spacing);
    const int own_column = static_cast<int>((point.position[1] - map.corner.y()) / spacing);
    for (int row = std::max(own_row - kFilledCells, 0); row <= std::min(own_row + kFilledCells, map.rows - 1);
         ++row) {
      const int reach = static_cast<int>(std::sqrt(square(kFilledCells + 0.5) - square(row - own_row)));
      for (int column = std::max(own_column - reach, 0);
           column <= std::min(own_column + reach, map.columns - 1); ++column) {
        const int cell = row * map.columns + column;
        if (!std::isnan(map.heights[cell])) continue;
        const GroundPlane ground = neighbours.plane_at(map.middle_of(row, column));
        const TerrainPoint& beside = points[neighbours.nearest(ground.centre).index];
        map.heights[cell] = static_cast<float>(-ground.terms[0]);
        map.sigmas[cell] = static_cast<float>(std::sqrt(ground.covariance(0, 0) + beside.covariance[8]));
        map.fit_sigmas[cell] = static_cast<float>(std::sqrt(ground.covariance(0, 0)));
      }
    }
  }
  return map;
}

}  // namespace dunlin::terrain
