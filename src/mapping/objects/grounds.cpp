#include "mapping/objects/grounds.hpp"

#include <Eigen/LU>
#include <utility>

namespace dunlin::objects {

void Grounds::add(const terrain::Vantage& vantage) {
  constexpr double kAtRest = 0.5;  // m/s
  if (!std::exchange(begun_, true) && vantage.velocity.norm() < kAtRest) launch_ = vantage.body.position;
}

std::optional<Grounds::Found> Grounds::along(const terrain::Ray& ray, const terrain::Vantage& vantage,
                                             terrain::TerrainView& mapped) {
  if (const std::optional<terrain::GroundPlane> plane = mapped.along(ray))
    return Found{{*plane, true}, GroundSource::terrain};
  if (const std::optional<Ground> ground = from_model(ray, vantage))
    return Found{*ground, GroundSource::elevation_model};
  // Across a blank field, the ground around it is still a better guess than a level.
  if (const std::optional<terrain::GroundPlane> plane = mapped.along(ray, 1))
    return Found{{*plane, true}, GroundSource::terrain};
  if (const std::optional<Ground> ground = level(ray, vantage, mapped.usual_down()))
    return Found{*ground, GroundSource::level};
  return std::nullopt;
}

std::optional<Ground> Grounds::from_model(const terrain::Ray& ray, const terrain::Vantage& vantage) {
  constexpr double kFarthest = 20'000, kLeastStep = 1, kStepShare = 0.3, kTouching = 0.05;
  constexpr double kHeightSigma = 2, kPixelShare = 0.1, kSlopeSigma = 0.05;
  constexpr int kMostSteps = 400;
  if (!elevation_ || !vantage.origin || !vantage.state.place) return std::nullopt;
  if (!world_ || world_->position_of(*vantage.origin).norm() > 1e-3)
    chart_.emplace(elevation_, world_.emplace(*vantage.origin));
  const double pixel = std::max(chart_->resolution(), kLeastStep);
  const MapLayer::UnstatedDatum datum = elevation_->unstated_datum().value_or(MapLayer::UnstatedDatum{});
  const auto clearance = [&](const Vec3& point) {
    const Vec3 position = vantage.to_world(point);
    const map_matching::PlaneGrid cell =
        map_matching::PlaneGrid::around(world_->chart_position(position), 0, pixel, 1, 1);
    return world_->place_of(position).height - chart_->sample(cell)(0, 0) - datum.correction;
  };

  // A step is too short to pass through a ridge. Where the model has no data, the ray goes on.
  double range = 0, gap = clearance(ray.origin);
  if (gap <= 0) return std::nullopt;
  for (int step = 0; step < kMostSteps && range < kFarthest && !(gap < kTouching); ++step) {
    range += std::isnan(gap) ? pixel + range / 20 : std::max(kStepShare * gap, kLeastStep);
    gap = clearance(ray.at(range));
  }
  if (!(gap < kTouching)) return std::nullopt;
  const Vec3 hit = ray.at(range);
  Vec2 slope;
  for (int axis = 0; axis < 2; ++axis) {
    const Vec3 step = pixel * Vec3::Unit(axis);
    const double change = clearance(hit + step) - clearance(hit - step);
    slope[axis] = std::isnan(change) ? 0 : change / (2 * pixel);
  }
  const Vec3 sigmas(std::hypot(kHeightSigma, kPixelShare * pixel, datum.settled ? 0 : datum.geoid),
                    kSlopeSigma, kSlopeSigma);
  return Ground{{hit.head<2>(), {hit.z() + gap, slope.x(), slope.y()}, sigmas.cwiseAbs2().asDiagonal()}};
}

std::optional<Ground> Grounds::level(const terrain::Ray& ray, const terrain::Vantage& vantage,
                                     std::optional<double> mapped) const {
  constexpr double kHeightShare = 0.1, kRiseShare = 0.05, kMostShare = 0.3;
  if (!mapped && !launch_) return std::nullopt;
  const double down = mapped ? *mapped : launch_->z(), height = down - ray.origin.z();
  terrain::GroundPlane plane{ray.origin.head<2>(), {down, 0, 0}};
  const std::optional<double> range = plane.meet(ray);
  if (!range) return std::nullopt;
  // The ground rises and falls with the way from where its height is known.
  const double way = (ray.at(*range) - (mapped ? vantage.body.position : *launch_)).head<2>().norm();
  plane.covariance(0, 0) =
      square(std::min(std::hypot(kHeightShare * height, kRiseShare * way), kMostShare * height));
  return Ground{plane};
}

}  // namespace dunlin::objects
