#include "mapping/mosaic/seen_ground.hpp"

#include "core/math/statistics.hpp"

namespace dunlin::mosaic {
namespace {

constexpr double kCellsInFootprint = 3e4, kMostSeenCells = 3e6;
constexpr int kSampleStride = 6;

/// From nearer the ground than its height is known, as on the pad, nothing can be laid on it.
bool clear_of_ground(const GroundSurface& surface, const Vec3& camera) {
  constexpr double kLeastHeight = 2, kSigmas = 2;
  return surface.height_of(camera) >
         std::max(kLeastHeight, kSigmas * surface.sigmas[surface.nearest_cell(camera.head<2>())]);
}

/// The next of 1, 1.5, 2, 3, 5, 7 and 10 times a power of ten.
double round_spacing(double least) {
  const double decade = std::pow(10, std::floor(std::log10(least)));
  for (const double step : {1.0, 1.5, 2.0, 3.0, 5.0, 7.0}) {
    if (step * decade >= least) return step * decade;
  }
  return 10 * decade;
}

/// How much the view changes, in radians or so.
double change_between(const CameraShot& a, const CameraShot& b, const GroundSurface& surface) {
  const Transform &from = a.world_T_camera, &to = b.world_T_camera;
  return (to.position - from.position).norm() / surface.height_of(to.position) +
         log_rotation(from.rotation.transpose() * to.rotation).norm() +
         std::abs(std::log(b.lens.fx / a.lens.fx));
}

struct AlikeShots {
  std::size_t shot;
  std::uint32_t count;
};

/// Into about `most` runs. One real shot stands for each, so no ground is claimed that was not seen.
std::vector<AlikeShots> group_alike(std::span<const CameraShot> shots, const std::vector<std::size_t>& usable,
                                    const GroundSurface& surface, double most) {
  constexpr double kLeastChange = 0.005, kMostChange = 0.2;
  double total = 0;
  for (std::size_t i = 1; i < usable.size(); ++i)
    total += std::min(change_between(shots[usable[i - 1]], shots[usable[i]], surface), kMostChange);
  const double tolerance = std::clamp(total / most, kLeastChange, kMostChange);
  std::vector<AlikeShots> groups;
  for (std::size_t first = 0, end = 1; first < usable.size(); first = end++) {
    const CameraShot& leader = shots[usable[first]];
    // A zoom narrows the view, and a smaller turn then leaves it.
    const double view = std::min(leader.lens.height / leader.lens.fy, 1.0);
    while (end < usable.size() && leader.name.empty() &&
           change_between(leader, shots[usable[end]], surface) < tolerance * view)
      ++end;
    std::size_t chosen = usable[(first + end) / 2];
    for (std::size_t i = first; i < end; ++i) chosen = shots[usable[i]].quick_to_read ? usable[i] : chosen;
    groups.push_back({chosen, static_cast<std::uint32_t>(end - first)});
  }
  return groups;
}

/// The cells joined to `first` that are open. They are closed as they are found.
std::vector<int> flood(const CellGrid& grid, int first, std::vector<bool>& open) {
  std::vector<int> found{first};
  open[first] = false;
  for (std::size_t i = 0; i < found.size(); ++i) {
    const int row = found[i] / grid.columns, column = found[i] % grid.columns;
    for (const auto& [r, c] :
         {std::pair(row - 1, column), {row + 1, column}, {row, column - 1}, {row, column + 1}}) {
      if (!grid.has(r, c) || !open[r * grid.columns + c]) continue;
      open[r * grid.columns + c] = false;
      found.push_back(r * grid.columns + c);
    }
  }
  return found;
}

}  // namespace

double SeenGround::area() const {
  return square(grid.spacing) * static_cast<double>(grid.size() - std::ranges::count(views, 0U));
}

Extent SeenGround::extent() const {
  Extent box;
  for (int cell = 0; cell < grid.size(); ++cell) {
    if (views[cell] > 0) box.extend(grid.middle_of(cell));
  }
  return {box.min().array() - grid.spacing, box.max().array() + grid.spacing};
}

double SeenGround::gsd_of(double share) const {
  std::vector<double> all;
  std::ranges::copy_if(best_gsd, std::back_inserter(all), [](float gsd) { return std::isfinite(gsd); });
  return quantile(all, share);
}

std::optional<SeenGround> find_seen_ground(const Landscape& landscape, std::span<const CameraShot> shots,
                                           double effort) {
  const GroundSurface& surface = landscape.surface;
  std::vector<std::size_t> usable;
  for (std::size_t i = 0; i < shots.size(); ++i) {
    if (clear_of_ground(surface, shots[i].world_T_camera.position)) usable.push_back(i);
  }
  const std::vector<AlikeShots> groups = group_alike(shots, usable, surface, effort / kCellsInFootprint);
  Extent extent;
  std::vector<double> areas;
  for (const AlikeShots& group : groups) {
    const Extent footprint = landscape.chart.from_world(PosedCamera(shots[group.shot]).footprint(surface));
    if (footprint.isEmpty()) continue;
    extent.extend(footprint);
    areas.push_back(footprint.volume());
  }
  if (areas.empty()) return std::nullopt;
  // A climb has many small footprints, which must not make the cells of the cruise small.
  const double spacing = round_spacing(std::sqrt(
      std::max({quantile(areas, 0.75) / kCellsInFootprint, extent.volume() / kMostSeenCells, 1e-4})));

  SeenGround seen{CellGrid::over(extent, spacing)};
  const int columns = seen.grid.columns;
  seen.best_gsd.assign(seen.grid.size(), INFINITY);
  seen.views.resize(seen.grid.size());
  for (const AlikeShots& group : groups) {
    ShotSample sample{group.shot};
    landscape.for_each_seen(shots[group.shot], seen.grid, [&](int cell, const GroundLook& look) {
      const auto gsd = static_cast<float>(look.gsd);
      seen.best_gsd[cell] = std::min(seen.best_gsd[cell], gsd);
      seen.views[cell] += group.count;
      if (cell % columns % kSampleStride == 0 && cell / columns % kSampleStride == 0)
        sample.glimpses.push_back({cell, gsd, static_cast<float>(look.steepness)});
    });
    if (!sample.glimpses.empty()) seen.samples.push_back(std::move(sample));
  }
  return seen.samples.empty() ? std::nullopt : std::optional(std::move(seen));
}

// A morphological closing: the outside is what a disc can reach from beyond the edge without touching seen
// ground.
CoverageGaps find_gaps(const SeenGround& seen) {
  constexpr float kLeastInlet = 6;  // its length over its half width; an outline's own notches are blunter
  std::vector<double> sizes;
  for (const ShotSample& sample : seen.samples) sizes.push_back(static_cast<double>(sample.glimpses.size()));
  const int radius = static_cast<int>(kSampleStride * std::sqrt(quantile(sizes, 0.75)) / 2), pad = radius + 2;
  const CellGrid wide{{}, 1, seen.grid.rows + 2 * pad, seen.grid.columns + 2 * pad};
  const auto in_wide = [&](int cell) {
    return (cell / seen.grid.columns + pad) * wide.columns + cell % seen.grid.columns + pad;
  };
  std::vector<bool> marked(wide.size());
  for (int cell = 0; cell < seen.grid.size(); ++cell) marked[in_wide(cell)] = seen.views[cell] > 0;
  const std::vector<float> from_seen = distances_to(wide, marked);
  std::vector<bool> open(wide.size()), outside(wide.size());
  for (int cell = 0; cell < wide.size(); ++cell) open[cell] = from_seen[cell] > static_cast<float>(radius);
  for (const int cell : flood(wide, 0, open)) outside[cell] = true;
  const std::vector<float> from_outside = distances_to(wide, outside);

  CoverageGaps gaps{{}, std::vector<bool>(seen.grid.size())};
  open.assign(seen.grid.size(), false);
  for (int cell = 0; cell < seen.grid.size(); ++cell)
    open[cell] = seen.views[cell] == 0 && from_outside[in_wide(cell)] > static_cast<float>(radius + 1);
  for (int first = 0; first < seen.grid.size(); ++first) {
    if (!open[first]) continue;
    const std::vector<int> cells = flood(seen.grid, first, open);
    const int deepest = std::ranges::max(cells, {}, [&](int cell) { return from_seen[in_wide(cell)]; });
    const auto inward = [&](int cell) { return from_outside[in_wide(cell)] - static_cast<float>(radius); };
    const auto [mouth, end] = std::ranges::minmax(cells, {}, inward);
    if (inward(mouth) < 3 && inward(end) < kLeastInlet * from_seen[in_wide(deepest)]) continue;
    for (const int cell : cells) gaps.cells[cell] = true;
    gaps.holes.push_back(
        {seen.grid.middle_of(deepest), square(seen.grid.spacing) * static_cast<double>(cells.size())});
  }
  std::ranges::stable_sort(gaps.holes, std::greater(), &CoverageGaps::Hole::area);
  return gaps;
}

}  // namespace dunlin::mosaic
