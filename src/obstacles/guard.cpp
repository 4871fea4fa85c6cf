#include "obstacles/guard.hpp"

#include <algorithm>

namespace dunlin::obstacles {
namespace {

constexpr double kBraking = 1.5, kReactionSeconds = 0.25, kBerth = 0.07;

/// The first point that the airframe would sweep.
std::optional<Vec3> first_in_the_way(const Scan& scan, const Vec3& position, const Vec3& direction,
                                     const Airframe& airframe, double reach) {
  const double wide = airframe.radius + kBerth, tall = airframe.half_height + kBerth;
  // In these units the airframe fits in a ball of radius 1, but for its rim.
  const Vec3f units = Vec3(1 / wide, 1 / wide, 1 / (tall * 1.2)).cast<float>(), eye = position.cast<float>();
  const Vec3f axis = direction.cast<float>().cwiseProduct(units).normalized();
  auto nearest = static_cast<float>(square(reach));
  std::optional<Vec3> first;
  for (const Vec3f& point : scan.points) {
    const Vec3f offset = point - eye;
    if (offset.squaredNorm() >= nearest) continue;
    const Vec3f scaled = offset.cwiseProduct(units);
    const float along = scaled.dot(axis);
    if (along <= 0 || scaled.squaredNorm() - along * along > 1) continue;
    nearest = offset.squaredNorm();
    first = point.cast<double>();
  }
  return first;
}

}  // namespace

Verdict guard(const Scan& scan, const Vec3& position, const Vec3& velocity, const Airframe& airframe,
              double top_speed) {
  const double speed = velocity.norm();
  if (speed < 1e-9) return {velocity};
  const double fastest = std::max(speed, top_speed);
  const double warning = std::max(
      kWarningDistance, kCriticalDistance + fastest * kReactionSeconds + square(fastest) / (2 * kBraking));
  const std::optional<Vec3> obstacle = first_in_the_way(scan, position, velocity / speed, airframe, warning);
  if (!obstacle) return {velocity};
  const double allowed = fastest * std::max((*obstacle - position).norm() - kCriticalDistance, 0.0) /
                         (warning - kCriticalDistance);
  return allowed < speed ? Verdict{allowed / speed * velocity, obstacle} : Verdict{velocity};
}

}  // namespace dunlin::obstacles
