#include "sim/outdoor/worlds/world.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "sim/outdoor/worlds/hills.hpp"
#include "sim/outdoor/worlds/mapped_terrain.hpp"

namespace dunlin::sim {
namespace {

constexpr double kReliefPerHeight = 0.15;
constexpr double kFootingM = 0.3;  // solids reach this far into the ground

/// What stands on the plots of one kind of world.
struct Planting {
  double plot_m = 0;
  double building_chance = 0, tree_chance = 0;
  HeightRange building_half_width, building_height;
};
constexpr HeightRange kCrownRadius{2.2, 4.2}, kTrunkHeight{2, 9};
constexpr double kTrunkHalfWidthM = 0.22;
constexpr double kTreeTopM = kTrunkHeight.high + 2 * kCrownRadius.high;

Planting planting(WorldKind kind) {
  switch (kind) {
    case WorldKind::farmland:
      return {30, 0.025, 0.16, {4, 10}, {4, 8}};
    case WorldKind::forest:
      return {10, 0, 0.85};
    case WorldKind::town:
      return {kTownPlotM, 0.8, 0.7, {7, 13}, {6, 40}};
    case WorldKind::water:
    case WorldKind::fields:
      break;
  }
  return {};
}

// Rasters are held in memory for the flight's surroundings only.
constexpr MapGrid::Limits kOrthoLimits{0, 6000}, kDemLimits{2, 2000};
constexpr double kSurroundingsM = 100, kSurroundingsPerHeight = 10;

Eigen::AlignedBox2d surroundings(const TrueFlight& flight) {
  Eigen::AlignedBox2d area;
  for (int second = 0; second <= flight.duration_s(); ++second) {
    const Vec3 position = flight.position(second);
    const Vec2 margin = Vec2::Constant(kSurroundingsM +
                                       kSurroundingsPerHeight * flight.earth().height_above_origin(position));
    area.extend(position.head<2>() - margin).extend(position.head<2>() + margin);
  }
  return area;
}

double default_relief(const WorldSpec& spec, const FlightPlan& plan) {
  const bool level =
      spec.kind == WorldKind::water || spec.lake[2] > 0 || plan.needs_level_ground || !spec.ortho.empty();
  if (level) return 0;
  return (spec.kind == WorldKind::town ? 0.3 : 1) * kReliefPerHeight * plan.lowest_cruise;
}

}  // namespace

World::World(const WorldSpec& spec, const PlannedFlight& flight, std::uint64_t seed)
    : spec_(spec),
      earth_(flight.earth()),
      random_(seed, RandomStream::solids),
      rise_(std::tan(radians(spec.slope_deg)) *
            Vec2(std::cos(radians(spec.uphill_deg)), std::sin(radians(spec.uphill_deg)))),
      traffic_(spec.traffic, seed) {
  if (spec.dem.empty()) {
    terrain_ = std::make_unique<Hills>(spec.relief.value_or(default_relief(spec, flight.plan())), seed);
  } else {
    terrain_ =
        std::make_unique<MappedTerrain>(read_height_grid(spec.dem, earth_, surroundings(flight), kDemLimits));
  }
  if (!spec.ortho.empty()) {
    photo_ = std::make_unique<Photo>(read_map_grid(spec.ortho, earth_, surroundings(flight), kOrthoLimits));
  } else {
    plot_size_ = planting(spec.kind).plot_m;
    tallest_ = std::max(kTreeTopM, planting(spec.kind).building_height.high);
  }
  make_way(flight);
}

void World::make_way(const TrueFlight& flight) {
  constexpr double kStepS = 0.1, kClearanceM = 3;
  for (int step = 0; step * kStepS <= flight.duration_s(); ++step) {
    const Vec3 position = flight.position(step * kStepS);
    const double above_ground = ground_down(position.head<2>()) - position.z();
    if (above_ground <= 0) {
      throw InputError(fmt::format(
          "the flight meets the ground after {:.1f} s; raise vehicle.height or lower world.relief",
          step * kStepS));
    }
    if (plot_size_ == 0 || above_ground > tallest_ + 2 * kClearanceM) continue;
    const PlotIndex first = plot_index(position.head<2>().array() - kClearanceM);
    const PlotIndex last = plot_index(position.head<2>().array() + kClearanceM);
    for (PlotIndex index = first; index[0] <= last[0]; ++index[0]) {
      for (index[1] = first[1]; index[1] <= last[1]; ++index[1]) {
        const Plot here = plot(index);
        for (const Solid& solid : here.solids()) {
          if (((solid.centre - position).cwiseAbs() - solid.half_size).maxCoeff() < kClearanceM)
            cleared_.insert(index);
        }
      }
    }
  }
}

double World::ground_down(const Vec2& place) const { return drop(place) - terrain_->sample(place).height; }

bool World::is_water(const Vec2& place) const {
  return spec_.kind == WorldKind::water ||
         (place - Vec2(spec_.lake[0], spec_.lake[1])).squaredNorm() < square(spec_.lake[2]);
}

World::PlotIndex World::plot_index(const Vec2& place) const {
  return {static_cast<std::int64_t>(std::floor(place.x() / plot_size_)),
          static_cast<std::int64_t>(std::floor(place.y() / plot_size_))};
}

World::Plot World::plot(const PlotIndex& index) const {
  constexpr double kStreetHalfWidthM = 5;
  const Planting plan = planting(spec_.kind);
  Random random = random_.at(index[0]).at(index[1]);
  const bool building = random.chance(plan.building_chance);
  if ((!building && !random.chance(plan.tree_chance)) || cleared_.contains(index)) return {};

  const auto draw = [&](const HeightRange& range) { return random.uniform(range.low, range.high); };
  Vec2 half, place;
  half.x() = draw(building ? plan.building_half_width : kCrownRadius);
  half.y() = building ? draw(plan.building_half_width) : half.x();
  const double room = plot_size_ / 2 - (spec_.kind == WorldKind::town ? kStreetHalfWidthM : 0);
  for (int axis = 0; axis < 2; ++axis) {
    place[axis] =
        (static_cast<double>(index[axis]) + 0.5) * plot_size_ + random.uniform(-1, 1) * (room - half[axis]);
  }
  if (is_water(place) || traffic_.on_road(place, half.maxCoeff())) return {};

  const double ground = ground_down(place), tone = random.uniform(-1, 1);
  const auto box = [&](SolidKind kind, const Vec2& half_width, double height) -> Solid {
    return {kind,
            {place.x(), place.y(), ground - (height - kFootingM) / 2},
            {half_width.x(), half_width.y(), (height + kFootingM) / 2},
            tone};
  };
  if (building) {
    const auto [low, high] = plan.building_height;  // most are low
    return {{box(SolidKind::building, half, low + (high - low) * square(random.uniform()))}, 1};
  }
  const double trunk = draw(kTrunkHeight), radius = half.x();
  const Solid crown{
      SolidKind::crown, {place.x(), place.y(), ground - trunk - radius}, Vec3::Constant(radius), tone};
  return {{box(SolidKind::trunk, Vec2::Constant(kTrunkHalfWidthM), trunk), crown}, 2};
}

void World::solids_near(const Vec2& place, double reach, std::vector<Solid>& solids) const {
  if (plot_size_ == 0) return;
  const PlotIndex first = plot_index(place.array() - reach), last = plot_index(place.array() + reach);
  for (PlotIndex index = first; index[0] <= last[0]; ++index[0]) {
    for (index[1] = first[1]; index[1] <= last[1]; ++index[1]) {
      const Plot here = plot(index);
      solids.insert(solids.end(), here.solids().begin(), here.solids().end());
    }
  }
}

void World::movers_near(const Vec2& place, double reach, double t, std::vector<Solid>& solids) const {
  const std::size_t first = solids.size();
  traffic_.vehicles_near(place, reach, t, solids);
  for (const Wanderer& wanderer : wanderers_) {
    if (const Solid solid = wanderer.solid(t); (solid.centre.head<2>() - place).norm() < reach)
      solids.push_back(solid);
  }
  for (Solid& solid : std::span(solids).subspan(first))
    solid.centre.z() += ground_down(solid.centre.head<2>());
}

std::optional<World::Hit> World::cast_at(double t, const CastRay& ray, double max_distance) const {
  constexpr double kHiddenReach = 25;  // from a mover to the ground that it hides
  const std::optional<double> still = cast(ray, max_distance);
  if (!still) return std::nullopt;
  Hit hit{*still};
  std::vector<Solid> movers;
  movers_near(ray.at(*still).head<2>(), kHiddenReach, t, movers);
  for (const Solid& mover : movers) {
    if (const std::optional<double> distance = mover.cast(ray); distance && *distance < hit.distance)
      hit = {*distance, mover.velocity};
  }
  return hit;
}

// Takes out the slope, and the Earth's curve around the ray's origin. What is left of that is 8 cm at 1 km.
CastRay World::flattened(const CastRay& ray) const {
  CastRay flat = ray;
  flat.origin.z() -= drop(ray.origin.head<2>());
  flat.direction.z() -=
      (earth_.curvature().cwiseProduct(ray.origin.head<2>()) - rise_).dot(ray.direction.head<2>());
  return flat;
}

void World::cast_ground(RayTile rays, double max_distance, TileValues& distances) const {
  auto& [north, east, down] = rays.directions;
  if (earth_.real() || spec_.slope_deg > 0) {
    for (int i = 0; i < kTilePixels; ++i)
      down[i] = static_cast<float>(flattened({rays.origin, {north[i], east[i], down[i]}}).direction.z());
    rays.origin.z() -= drop(rays.origin.head<2>());
  }
  terrain_->cast_tile(rays, max_distance, distances);
}

std::optional<double> World::cast(const CastRay& ray, double max_distance) const {
  const std::optional<double> ground = terrain_->cast(flattened(ray), max_distance);
  if (plot_size_ == 0) return ground;
  const HeightRange& heights = terrain_->heights();
  const auto [first, last] = clip_to_heights(flattened(ray), {0, ground.value_or(max_distance)},
                                             {heights.low - 1, heights.high + tallest_});

  // Walks through the plots under the ray, nearest first.
  PlotIndex index = plot_index(ray.at(first).head<2>());
  for (double distance = first; distance <= last;) {
    double nearest = last;
    const Plot here = plot(index);
    for (const Solid& solid : here.solids()) nearest = std::min(nearest, solid.cast(ray).value_or(last));
    if (nearest < last) return nearest;

    Vec2 exit;
    for (int axis = 0; axis < 2; ++axis) {
      const double edge = static_cast<double>(index[axis] + (ray.direction[axis] > 0)) * plot_size_;
      exit[axis] = ray.direction[axis] == 0 ? HUGE_VAL : (edge - ray.origin[axis]) / ray.direction[axis];
    }
    const int axis = exit.x() < exit.y() ? 0 : 1;
    index[axis] += ray.direction[axis] > 0 ? 1 : -1;
    distance = exit[axis];
  }
  return ground;
}

}  // namespace dunlin::sim
