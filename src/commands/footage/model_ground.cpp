#include "commands/footage/model_ground.hpp"

#include <fmt/core.h>

#include "core/math/statistics.hpp"

namespace dunlin {

ModelGround::ModelGround(const std::shared_ptr<const MapLayer>& model, const Reconstruction& solved,
                         std::span<const terrain::CloudPoint> cloud, bool heights_absolute)
    : chart_(model, WorldFrame(solved.origin)),
      origin_height_(solved.origin.height),
      spacing_(std::max(model->resolution(), 0.25)) {
  constexpr double kUsualSigma = 2, kLeastSigma = 0.3, kPixelShare = 0.1;
  constexpr std::size_t kEnoughPoints = 20, kMostPoints = 2000;
  std::vector<double> over;
  for (std::size_t i = 0; i < cloud.size(); i += cloud.size() / kMostPoints + 1) {
    if (const double height = clearance(cloud[i].position); std::isfinite(height)) over.push_back(height);
  }
  if (over.size() < kEnoughPoints) {
    const std::optional<MapLayer::UnstatedDatum> datum = model->unstated_datum();
    sigma_ = std::hypot(kUsualSigma, kPixelShare * spacing_);
    if (datum && heights_absolute) choose_datum(*model, datum->geoid, solved.take_off_down);
    return;
  }
  raise_ = median(over);
  for (double& height : over) height = std::abs(height - raise_);
  // Trees and roofs give its errors a long tail, which the median would hide.
  constexpr double kTwoSigmas = 0.95;
  sigma_ = std::hypot(quantile(over, kTwoSigmas) / 2, kLeastSigma, kPixelShare * spacing_);
}

/// The take-off is usually near, and on ground like the rest. That may be wrong, so the sigma spans both.
void ModelGround::choose_datum(const MapLayer& model, double geoid, std::optional<double> take_off_down) {
  constexpr int kSteps = 10;
  constexpr double kStep = 25;  // m
  std::vector<double> over;
  for (int north = -kSteps; take_off_down && north <= kSteps; ++north) {
    for (int east = -kSteps; east <= kSteps; ++east) {
      if (const double height = clearance({kStep * north, kStep * east, *take_off_down});
          std::isfinite(height))
        over.push_back(height);
    }
  }
  const bool ellipsoidal = std::abs(median(over) + geoid) < std::abs(median(over));
  raise_ = ellipsoidal ? -geoid : 0;
  sigma_ = std::hypot(sigma_, geoid / 2);
  presumption_ = fmt::format(
      "{}: does not say what its heights are above. {}, and the sigmas allow for the other, {:.0f} m away. "
      "State "
      "its datum to narrow them.",
      model.name(),
      ellipsoidal ? "The ellipsoid was taken, which fits the take-off better" : "Sea level was taken",
      std::abs(geoid));
}

double ModelGround::clearance(const Vec3& point) const {
  constexpr double kEarthRadius = 6.371e6;
  const double height = origin_height_ - point.z() + point.head<2>().squaredNorm() / (2 * kEarthRadius);
  return height - raise_ -
         chart_.sample(map_matching::PlaneGrid::around(point.head<2>(), 0, spacing_, 1, 1))(0, 0);
}

std::optional<double> ModelGround::cast(const terrain::Ray& ray, double lower) const {
  constexpr double kFarthest = 20'000, kStepShare = 0.3, kBlindShare = 0.02, kLongestLeastStep = 2;
  constexpr int kMostSteps = 2000;
  const double least_step = std::min(spacing_ / 2, kLongestLeastStep);
  double range = 0, gap = clearance(ray.origin) + lower;
  if (gap <= 0) return std::nullopt;
  // A step is too short to pass through a ridge. Where the model has no data, the ray goes on.
  for (int steps = 0; steps < kMostSteps && range < kFarthest; ++steps) {
    const double step = std::max(std::isnan(gap) ? kBlindShare * range : kStepShare * gap, least_step);
    const double next = clearance(ray.at(range + step)) + lower;
    if (next <= 0) return std::isnan(gap) ? std::nullopt : std::optional(range + step * gap / (gap - next));
    range += step;
    gap = next;
  }
  return std::nullopt;
}

}  // namespace dunlin
