#include "mapping/mosaic/ground_surface.hpp"

#include "core/math/statistics.hpp"
#include "mapping/mosaic/posed_camera.hpp"

namespace dunlin::mosaic {
namespace {

constexpr double kReachInHeights = 6;  // level ground is then seen at 10 degrees
constexpr double kModelReach = 2000;   // m; a mountainside may be searched from across its valley
constexpr double kRiseShare = 0.1;  // how far ground leaves a guess, as a share of the way from what is known

/// A fit knows nothing of what lies between its points. Steep places are few, and give the large errors, so
/// the tail of the steps from cell to cell sets it.
double unseen_relief(const terrain::HeightMap& map) {
  std::vector<double> steps;
  for (std::size_t cell = map.columns; cell < map.heights.size(); ++cell) {
    for (const float other : {map.heights[cell - 1], map.heights[cell - map.columns]}) {
      if (const float step = std::abs(map.heights[cell] - other); !std::isnan(step)) steps.push_back(step);
    }
  }
  return quantile(steps, 0.95) / 2;
}

void add_terrain(const terrain::HeightMap& map, GroundSurface& surface) {
  const CellGrid own{map.corner, map.spacing, map.rows, map.columns};
  const double coarseness =
      std::hypot(kRiseShare * std::max(surface.grid.spacing - map.spacing, 0.0) / 2, unseen_relief(map));
  for (int cell = 0; map.rows > 0 && cell < surface.grid.size(); ++cell) {
    const Eigen::Array2d at = own.cell_of(surface.grid.middle_of(cell)), first = at.floor();
    Vec3 sums = Vec3::Zero();
    for (int k = 0; k < 4; ++k) {
      const int row = static_cast<int>(first.x()) + k / 2, column = static_cast<int>(first.y()) + k % 2;
      const int index = own.has(row, column) ? row * map.columns + column : -1;
      if (index >= 0 && !std::isnan(map.heights[index]))
        sums += (1 - (at - Eigen::Array2d(row, column)).abs()).prod() *
                Vec3(-map.heights[index], map.fit_sigmas[index], 1);
    }
    if (sums.z() < 0.5) continue;
    surface.downs[cell] = static_cast<float>(sums.x() / sums.z());
    surface.sigmas[cell] = static_cast<float>(std::hypot(sums.y() / sums.z(), coarseness));
    surface.sources[cell] = GroundSource::terrain;
  }
}

/// Where the two overlap, the model is raised to the terrain: the receiver's error in height would be a step.
void add_model(const SurfaceSources& sources, GroundSurface& surface) {
  constexpr std::size_t kLeastOverlap = 20;
  constexpr double kModelSigma = 2, kLeastSigma = 0.3;
  const std::vector<float> model = sources.model(surface.grid);
  std::vector<double> steps;
  for (std::size_t cell = 0; cell < model.size(); ++cell) {
    if (const float step = surface.downs[cell] - model[cell]; !std::isnan(step)) steps.push_back(step);
  }
  double step = 0, sigma = std::hypot(kModelSigma, sources.model_sigma);
  const bool tied = steps.size() >= kLeastOverlap;
  if (tied) {
    step = median(steps);
    for (double& each : steps) each = std::abs(each - step);
    sigma = std::hypot(quantile(steps, 0.95) / 2, kLeastSigma);  // trees and roofs give it a long tail
  }
  sigma = std::hypot(sigma, kRiseShare * std::max(surface.grid.spacing, sources.model_spacing));
  const bool leads = sources.finer_model_leads && sources.model_spacing < sources.terrain.spacing;
  for (std::size_t cell = 0; cell < model.size(); ++cell) {
    if (std::isnan(model[cell]) || (!leads && !std::isnan(surface.downs[cell]))) continue;
    surface.heights_tied = tied;
    surface.downs[cell] = static_cast<float>(model[cell] + step);
    surface.sigmas[cell] = static_cast<float>(sigma);
    surface.sources[cell] = GroundSource::elevation_model;
    surface.least_reach = kModelReach;
  }
}

/// False if there is nothing to guess from.
bool guess_the_rest(const SurfaceSources& sources, std::span<const CameraShot> shots,
                    GroundSurface& surface) {
  constexpr double kHeightShare = 0.2, kMostShare = 0.3;
  const CellGrid& grid = surface.grid;
  const auto highest = [&](double down) {
    return down - std::ranges::min(shots, {}, [](const CameraShot& shot) {
                    return shot.world_T_camera.position.z();
                  }).world_T_camera.position.z();
  };
  std::vector<bool> known(grid.size());
  for (int cell = 0; cell < grid.size(); ++cell) known[cell] = !std::isnan(surface.downs[cell]);
  surface.guessed_from_terrain = sources.terrain.rows > 0 && surface.least_reach == 0;
  if (std::ranges::find(known, true) == known.end()) {
    if (!sources.level) return false;
    const int first = surface.nearest_cell(shots.front().world_T_camera.position.head<2>());
    known[first] = true;
    surface.downs[first] = static_cast<float>(*sources.level);
    surface.sigmas[first] = static_cast<float>(kHeightShare * std::abs(highest(*sources.level)));
  }
  const std::vector<float> distances = distances_to(grid, known);
  fill_smoothly(surface.downs, grid.rows, grid.columns);
  fill_smoothly(surface.sigmas, grid.rows, grid.columns);
  const double most = kMostShare * std::abs(highest(std::ranges::max(surface.downs)));
  for (int cell = 0; cell < grid.size(); ++cell)
    surface.sigmas[cell] =
        static_cast<float>(std::hypot(surface.sigmas[cell], std::min(kRiseShare * distances[cell], most)));
  return true;
}

std::optional<GroundSurface> surface_over(const Extent& extent, double most_cells,
                                          const SurfaceSources& sources, std::span<const CameraShot> shots) {
  constexpr double kLeastCells = 64;  // along the longer side
  double spacing = extent.sizes().maxCoeff() / kLeastCells;
  if (sources.terrain.rows > 0) spacing = std::min(spacing, sources.terrain.spacing);
  if (sources.model) spacing = std::min(spacing, sources.model_spacing);
  spacing = std::max(spacing, std::sqrt(extent.volume() / most_cells));
  const Vec2 margin = Vec2::Constant(2 * spacing);
  GroundSurface surface{
      CellGrid::over({extent.min() - margin, extent.max() + margin}, spacing, sources.terrain.corner)};
  surface.downs.assign(surface.grid.size(), NAN);
  surface.sigmas = surface.downs;
  surface.sources.assign(surface.grid.size(), GroundSource::level);
  add_terrain(sources.terrain, surface);
  if (sources.model) add_model(sources, surface);
  return guess_the_rest(sources, shots, surface) ? std::optional(std::move(surface)) : std::nullopt;
}

}  // namespace

int GroundSurface::nearest_cell(const Vec2& place) const {
  const Vec2 cell = grid.cell_of(place).cwiseMax(0).cwiseMin(Vec2(grid.rows - 1, grid.columns - 1));
  return static_cast<int>(std::lround(cell.x()) * grid.columns + std::lround(cell.y()));
}

double GroundSurface::reach_from(const Vec3& camera) const {
  return std::max(kReachInHeights * height_of(camera), least_reach);
}

std::optional<double> GroundSurface::cast(const terrain::Ray& ray, double reach) const {
  constexpr int kHalvings = 16, kLeastSteps = 16;
  if (!(height_of(ray.origin) > 0)) return std::nullopt;
  // A step is too short to pass through a ridge.
  const double step =
      std::min(grid.spacing / 2 / (ray.direction.head<2>().norm() + 1e-9), reach / kLeastSteps);
  for (double near = 0; near < reach; near += step) {
    double far = near + step;
    if (height_of(ray.at(far)) > 0) continue;
    for (int halving = 0; halving < kHalvings; ++halving) {
      const double middle = (near + far) / 2;
      (height_of(ray.at(middle)) > 0 ? near : far) = middle;
    }
    return far;
  }
  return std::nullopt;
}

// A coarse one over all that might be in view shows what is.
std::optional<GroundSurface> make_surface(const SurfaceSources& sources, std::span<const CameraShot> shots) {
  constexpr double kCoarseCells = 4e4, kMostCells = 4e5;
  constexpr std::size_t kMostShots = 2000;
  if (shots.empty()) return std::nullopt;
  double lowest = sources.level.value_or(-INFINITY), highest = INFINITY;
  for (const float height : sources.terrain.heights) lowest = std::fmax(lowest, -height);
  Extent cameras;
  for (const CameraShot& shot : shots) {
    cameras.extend(shot.world_T_camera.position.head<2>());
    highest = std::min(highest, shot.world_T_camera.position.z());
  }
  const Vec2 reach =
      Vec2::Constant(std::max({kReachInHeights * (lowest - highest), sources.model ? kModelReach : 0, 1.0}));
  const std::optional<GroundSurface> coarse =
      surface_over({cameras.min() - reach, cameras.max() + reach}, kCoarseCells, sources, shots);
  if (!coarse) return std::nullopt;
  Extent seen = cameras;
  for (std::size_t i = 0; i < shots.size(); i += shots.size() / kMostShots + 1)
    seen.extend(PosedCamera(shots[i]).footprint(*coarse));
  const Vec2 margin = Vec2::Constant(0.05 * seen.sizes().maxCoeff() + 1);
  return surface_over({seen.min() - margin, seen.max() + margin}, kMostCells, sources, shots);
}

}  // namespace dunlin::mosaic
