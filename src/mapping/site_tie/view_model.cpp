#include "mapping/site_tie/view_model.hpp"

#include <Eigen/Geometry>

namespace dunlin::site_tie {

ViewFrame::ViewFrame(const FittedPose& pose, const Vec3& camera)
    : level(yaw_rotation(pose[at::kHeading])),
      rotation(level * exp_rotation(site_map::raised(pose.segment<2>(at::kTilt), 0))),
      scale(std::exp(pose[at::kScale])),
      origin(pose.head<3>()),
      eye(origin + rotation * camera) {}

std::optional<SurfaceRow> surface_row(const ViewFrame& frame, const RangedPoint& point,
                                      const SiteSurfaces::Contact& contact) {
  constexpr double kNearest = 0.05;  // m, from the camera to the plane
  const Vec3 sight = frame.rotation * point.direction;
  const double closing = -contact.normal.dot(sight), seen = frame.scale / point.inverse_range,
               height = contact.distance + closing * seen;
  if (height < kNearest) return std::nullopt;
  const double range = height / closing;
  const Vec3 on_turn = (frame.eye - frame.origin + range * sight).cross(contact.normal);
  SurfaceRow row{contact.distance * range / seen, height * range * point.sigma / frame.scale, range};
  row.jacobian << contact.normal, on_turn.z(), -height, frame.level.leftCols<2>().transpose() * on_turn;
  return row;
}

LegRows leg_rows(const FlownView& from, const FlownView& to, const FittedPose& fitted_from,
                 const FittedPose& fitted_to) {
  // Random walks, for the root of a metre and of a second.
  constexpr double kSlipByWay = 0.012, kSlipByTime = 0.005, kHeadingByTime = radians(0.1),
                   kScaleByWay = 0.005, kScaleByView = 0.004, kTiltByTime = radians(0.1),
                   kLeastSeconds = 0.05;
  const Vec3 flown = to.pose.head<3>() - from.pose.head<3>();
  const Vec3 way = std::exp(fitted_from[at::kScale]) *
                   (yaw_rotation(fitted_from[at::kHeading] - from.pose[at::kHeading]) * flown);
  const double seconds = std::max(to.seconds - from.seconds, kLeastSeconds);
  LegRows rows{fitted_to - fitted_from, {}, -FitMatrix::Identity()};
  rows.residual.head<3>() -= way;
  rows.residual[at::kHeading] =
      wrap_angle(rows.residual[at::kHeading] - to.pose[at::kHeading] + from.pose[at::kHeading]);
  rows.on_from.block<3, 1>(at::kPosition, at::kHeading) = -Vec3::UnitZ().cross(way);
  rows.on_from.block<3, 1>(at::kPosition, at::kScale) = -way;
  rows.sigma << Vec3::Constant(square(kSlipByWay) * flown.norm() + square(kSlipByTime) * seconds + to.slip),
      square(kHeadingByTime) * seconds, square(kScaleByWay) * flown.norm() + square(kScaleByView),
      Vec2::Constant(square(kTiltByTime) * seconds);
  rows.sigma = rows.sigma.cwiseSqrt();
  return rows;
}

}  // namespace dunlin::site_tie
