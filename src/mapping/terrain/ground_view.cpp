#include "mapping/terrain/ground_view.hpp"

#include <algorithm>
#include <array>

#include "core/math/statistics.hpp"

namespace dunlin::terrain {
namespace {

constexpr double kYoungShare = 0.25;  // the sigma of a range that is still worth a place in a plane
constexpr std::size_t kFewestSpots = 4;

/// Those with the lowest measure, in order.
template <class Measure>
std::vector<Spot> least(std::span<const Spot> spots, std::size_t count, Measure measure) {
  std::vector<std::pair<double, std::size_t>> order(spots.size());
  for (std::size_t i = 0; i < spots.size(); ++i) order[i] = {measure(spots[i]), i};
  std::vector<Spot> found(std::min(count, spots.size()));
  const auto end = order.begin() + std::ssize(found);
  std::nth_element(order.begin(), end, order.end());
  std::sort(order.begin(), end);
  for (std::size_t i = 0; i < found.size(); ++i) found[i] = spots[order[i].second];
  return found;
}

/// Squared. A point whose height is in doubt counts as farther off.
double remoteness(const Spot& spot, const Vec2& place) {
  constexpr double kWayPerSigma = 20;
  return (spot.position.head<2>() - place).squaredNorm() + square(kWayPerSigma * spot.sigma);
}

/// Of the nearest points, those that say most about a place. At the edge of a blank field they are all on one
/// side, so each counts as farther off for every one before it in its direction.
std::vector<Spot> surrounding(const Vec2& place, std::span<const Spot> nearest) {
  constexpr double kCrowding = 2, kTanOfHalfSector = 0.41421356;
  const auto side = [](double along, double across) {
    return std::abs(along) < kTanOfHalfSector * std::abs(across) ? 1 : along < 0 ? 0 : 2;
  };
  std::array<std::array<int, 3>, 3> taken{};  // by the eight points of the compass
  return least(nearest, kPlanePoints, [&](const Spot& spot) {
    const Vec2 way = spot.position.head<2>() - place;
    return remoteness(spot, place) *
           (1 + kCrowding * taken[side(way.x(), way.y())][side(way.y(), way.x())]++);
  });
}

}  // namespace

TerrainView::TerrainView(const Mapper& mapper) : noise_(mapper.noise()), firm_(mapper.firm_spots()) {
  constexpr std::size_t kLatest = 300;
  for (const Mapper::Track& track : mapper.tracks()) {
    const std::optional<RangeEstimate> range = track.closed ? std::nullopt : track.line.triangulated(noise_);
    if (range && range->share > kFirmShare && range->share <= kYoungShare)
      young_.push_back({&track.line, track.line.ray(), *range});
  }
  std::vector<double> downs;
  for (const Spot& spot : std::span(firm_).last(std::min(kLatest, firm_.size())))
    downs.push_back(spot.position.z());
  if (downs.size() >= kFewestSpots) usual_down_ = median(downs);
}

std::optional<TerrainView::Patch> TerrainView::fit_at(const Ray& ray, double range,
                                                      std::span<const Spot> spots) {
  const Vec2 place = ray.at(range).head<2>();
  Patch patch{.spots =
                  least(spots, 4 * kPlanePoints, [&](const Spot& spot) { return remoteness(spot, place); })};
  patch.plane = fit_plane(surrounding(place, patch.spots), place);
  if (!patch.plane.meet(ray)) return std::nullopt;
  return patch;
}

// From the points that are seen nearest to the ray, to the plane through those nearest to where it lands.
std::optional<TerrainView::Patch> TerrainView::fit_along(const Ray& ray, std::span<const Spot> spots) {
  constexpr std::size_t kBeside = 7;
  constexpr int kPasses = 3;
  if (spots.size() < kFewestSpots) return std::nullopt;
  const auto off_ray = [&](const Spot& spot) {
    const Vec3 way = spot.position - ray.origin;
    return -way.dot(ray.direction) * std::abs(way.dot(ray.direction)) / way.squaredNorm();
  };
  std::vector<double> ranges;
  for (const Spot& spot : least(spots, kBeside, off_ray))
    ranges.push_back((spot.position - ray.origin).norm());
  std::optional<Patch> patch = fit_at(ray, median(ranges), spots);
  for (int pass = 1; patch && pass < kPasses; ++pass) patch = fit_at(ray, *patch->plane.meet(ray), spots);
  return patch;
}

bool TerrainView::within(const std::optional<Patch>& patch, const Ray& ray, double reach) {
  if (!patch) return false;
  const double range = patch->plane.meet(ray).value();
  return (patch->spots.front().position - ray.at(range)).head<2>().norm() <= reach * range;
}

// New ground comes into view before any of its points is firm, and objects come into view with it.
std::vector<Spot> TerrainView::with_young_spots(const GroundPlane* ground, const Ray& ray) const {
  constexpr double kBeside = 0.9;  // a cosine
  std::vector<Spot> spots = firm_;
  for (const auto& [line, first, own] : young_) {
    if ((first.at(own.length) - ray.origin).normalized().dot(ray.direction) < kBeside) continue;
    const std::optional<RangeEstimate> guess = ground != nullptr ? ground->range_along(first) : std::nullopt;
    const RangeEstimate weighed = line->weighed(guess.value_or(RangeEstimate{own.length, 1}), noise_);
    // What it borrowed from the plane is no news to the plane.
    spots.push_back(spot_of(first, {weighed.length, std::max(weighed.share, own.share)}));
  }
  return spots;
}

std::optional<GroundPlane> TerrainView::search(const Ray& ray, double reach) {
  constexpr double kSettledShare = 0.005;
  std::optional<Patch> patch = fit_along(ray, firm_);
  const bool firm = within(patch, ray, reach);
  if (!firm || patch->plane.range_along(ray).value().share >= kSettledShare) {
    std::optional<Patch> fuller = fit_along(ray, with_young_spots(firm ? &patch->plane : nullptr, ray));
    if (fuller && (!firm || within(fuller, ray, reach))) patch = std::move(fuller);
  }
  if (patch) patches_.emplace_back(*patch).reach = reach;
  return within(patch, ray, reach) ? std::optional(patch->plane) : std::nullopt;
}

const TerrainView::Patch* TerrainView::patch_under(const Ray& ray, double reach) const {
  constexpr double kWidestShare = 0.2;  // of the range; beyond the map, its nearest points are all far off
  const Patch* best = nullptr;
  double least_share = 1;
  for (const Patch& patch : patches_) {
    const std::optional<double> range = patch.plane.meet(ray);
    if (!range || patch.reach != reach) continue;
    // It holds four times the points of a plane, so a place among the first of them has its own there too.
    const Spot& edge = patch.spots[std::min(kPlanePoints, patch.spots.size()) / 2];
    const double share = (ray.at(*range).head<2>() - patch.plane.centre).squaredNorm() /
                         std::min(remoteness(edge, patch.plane.centre), square(kWidestShare * *range));
    if (share >= least_share) continue;
    least_share = share;
    best = &patch;
  }
  return best;
}

std::optional<GroundPlane> TerrainView::along(const Ray& ray, double reach) {
  constexpr std::size_t kCrowd = 16;
  // In a crowd, a ray takes its points from a neighbour's search, and only the fit is its own.
  const Patch* near = patches_.size() < kCrowd ? nullptr : patch_under(ray, reach);
  if (near == nullptr) return search(ray, reach);
  std::optional<Patch> patch = fit_at(ray, *near->plane.meet(ray), near->spots);
  if (patch) patch = fit_at(ray, *patch->plane.meet(ray), near->spots);
  if (!patch) return search(ray, reach);
  return within(patch, ray, reach) ? std::optional(patch->plane) : std::nullopt;
}

}  // namespace dunlin::terrain
