#include "estimation/world_filter/ground_updates.hpp"

#include <Eigen/Cholesky>

#include "core/geometry/resection.hpp"

namespace dunlin {
namespace {

constexpr double kWarpSeconds = 120;  // in a hover, where no new ground comes

struct BodyPoint {
  Vec3 value;
  Mat<3, world_at::kSize> jacobian = Mat<3, world_at::kSize>::Zero();
  Mat3 attitude;  // in the odometry's axes
};

BodyPoint body_point(const WorldFilter& filter, const OdometryHistory& odometry, Nanoseconds time,
                     const Vec3& offset) {
  using namespace world_at;
  const OdometryStep& step = odometry[filter.index()];
  const Transform then = odometry.at(time, odometry.newest()).pose;
  const double dt = to_seconds(time - step.time);
  const auto arm = filter.carry(then * offset - step.pose.position);
  BodyPoint point{.value = filter.part(kPosition) + arm.value + dt * filter.part(kSlip),
                  .attitude = then.rotation};
  point.jacobian.middleCols<3>(kPosition).setIdentity();
  point.jacobian.middleCols<2>(kScale) = arm.on_gain;
  point.jacobian.middleCols<3>(kSlip) = dt * Mat3::Identity();
  return point;
}

Comparison prepare_compass(WorldFilter& filter, const OdometryStep& step, const CompassReading& reading,
                           double since_last_s) {
  using namespace world_at;
  constexpr double kAnyHeading = 0.5;  // rad; the reading itself follows
  // A filter that began after the compass did has no such states yet.
  if (reading.fresh || filter.covariance()(kCompassError, kCompassError) == 0) {
    for (int axis = 0; axis < 3; ++axis) filter.renew(kIron + axis, reading.iron_sigma);
    filter.renew(kCompassError, reading.heading_sigma);
  }
  for (int axis = 0; axis < 3; ++axis)
    filter.age(kIron + axis, since_last_s / kIronSeconds, reading.iron_sigma);
  if (!filter.aligned()) filter.align(CompassHeading(reading).value, kAnyHeading, step);
  return compare_compass(filter, reading);
}

}  // namespace

Comparison compare_compass(const WorldFilter& filter, const CompassReading& reading) {
  using namespace world_at;
  const CompassHeading heading(reading, filter.part(kIron));
  Comparison comparison;
  comparison.residual[0] =
      wrap_angle(heading.value + filter.state()[kCompassError] - filter.state()[kHeading]);
  comparison.jacobian(0, kHeading) = 1;
  comparison.jacobian.block<1, 3>(0, kIron) = -heading.on_iron;
  comparison.jacobian(0, kCompassError) = -1;
  comparison.noise[0] = kCompassCrowding * square(heading.noise);
  return comparison;
}

Vec3 position_at(const WorldFilter& filter, const OdometryHistory& odometry, Nanoseconds time) {
  return body_point(filter, odometry, time, Vec3::Zero()).value;
}

Comparison compare_map_fix(const WorldFilter& filter, const OdometryHistory& odometry, const MapFix& fix) {
  using namespace world_at;
  const BodyPoint body = body_point(filter, odometry, fix.time, Vec3::Zero());
  const double height = filter.world().place_of(body.value).height;
  const Mat3 into_level = filter.world_R_level().transpose();
  const Vec3 apart =
      into_level *
      (filter.world().position_of({fix.place.latitude_deg, fix.place.longitude_deg, height}) - body.value);
  const Mat<3, kSize> on_body = into_level.lazyProduct(body.jacobian);

  Comparison comparison;
  comparison.residual.head<3>() << apart.head<2>() - filter.state().segment<2>(kMapShift) -
                                       filter.state().segment<2>(kMapWarp),
      wrap_angle(fix.heading - filter.state()[kHeading]);
  comparison.jacobian.topRows<2>() = on_body.topRows<2>();
  // Verticals converge, but a height that is not known at all must not be fitted to that.
  comparison.jacobian.block<2, 1>(0, kPosition + 2).setZero();
  comparison.jacobian.block<2, 2>(0, kMapShift).setIdentity();
  comparison.jacobian.block<2, 2>(0, kMapWarp).setIdentity();
  comparison.jacobian(2, kHeading) = 1;
  const Mat3 whiten = Mat3(fix.covariance.llt().matrixL()).inverse();
  comparison.residual.head<3>() = whiten * comparison.residual.head<3>();
  comparison.jacobian.topRows<3>() = whiten.lazyProduct(comparison.jacobian.topRows<3>()).eval();
  if (!fix.height_sigma) return comparison;

  comparison.residual[3] = height - fix.place.height - filter.state()[kMapShift + 2];
  comparison.jacobian.row(3) = on_body.row(2);
  comparison.jacobian(3, kMapShift + 2) = 1;
  comparison.noise[3] = square(*fix.height_sigma);
  return comparison;
}

Comparison compare_bearing(const WorldFilter& filter, const OdometryHistory& odometry,
                           const Bearing& bearing) {
  using namespace world_at;
  const BodyPoint camera = body_point(filter, odometry, bearing.time, bearing.origin);
  const Mat3 into_odometry = (filter.world_R_level() * yaw_rotation(filter.state()[kHeading])).transpose();
  const Vec3 level = into_odometry * (filter.world().position_of(bearing.place) - camera.value);
  const Mat3 tip = Mat3::Identity() - skew({filter.state()[kTilt], filter.state()[kTilt + 1], 0});
  const Vec3 direction = camera.attitude * bearing.direction;

  Comparison comparison;
  if (!(direction.dot(level) > 0)) {
    comparison.residual.head<2>().setConstant(HUGE_VALF);
    return comparison;
  }
  const OffLine off(direction, tip * level);
  comparison.residual.head<2>() = -off.value;
  auto rows = comparison.jacobian.topRows<2>();
  rows = Mat<2, 3>(-off.on_vector * tip * into_odometry).lazyProduct(camera.jacobian);
  rows.col(kHeading) += off.on_vector * tip * Vec3(level.y(), -level.x(), 0);
  rows.middleCols<2>(kTilt) = off.on_vector * skew(level).leftCols<2>();
  // What the linearisation leaves out while the position is poorly known.
  const double curved = filter.covariance().diagonal().segment<3>(kPosition).sum() / level.squaredNorm();
  comparison.noise.head<2>().setConstant(square(bearing.sigma) + square(std::min(curved, 0.1)));
  return comparison;
}

Comparison GroundUpdate::prepare(WorldFilter& filter, const OdometryHistory& odometry) const {
  using namespace world_at;
  if (placing) filter.place(*placing, odometry[filter.index()]);
  if (const auto* reading = std::get_if<CompassReading>(&evidence))
    return prepare_compass(filter, odometry[filter.index()], *reading, since_last_s);
  if (std::holds_alternative<CompassWithdrawal>(evidence)) {
    filter.forget_heading();
    return {};
  }
  if (const auto* hold = std::get_if<PlaceHold>(&evidence)) {
    // The filter is a little behind that step, so the position follows the heading.
    const OdometryStep& step = odometry[filter.index()];
    filter.restart_from({.heading = hold->prior.heading, .heading_sigma = hold->prior.heading_sigma}, step);
    const Vec3 ahead = position_at(filter, odometry, hold->time) - filter.part(kPosition);
    filter.restart_from({hold->prior.position - ahead, hold->prior.sigma}, step);
    return {};
  }
  if (const auto* bearing = std::get_if<Bearing>(&evidence)) {
    for (const int axis : {0, 1}) filter.age(kTilt + axis, since_last_s / kTiltSeconds, kTiltSigma);
    return compare_bearing(filter, odometry, *bearing);
  }
  const MapFix& fix = std::get<MapFix>(evidence);
  for (const int axis : {0, 1}) {
    filter.age(kMapShift + axis, 0, kMapShiftSigma);
    filter.loosen(kMapShift + axis, fix.shift_sigma);
    filter.age(kMapWarp + axis, fix.new_ground + since_last_s / kWarpSeconds, fix.warp_sigma);
  }
  if (fix.height_sigma) filter.age(kMapShift + 2, 0, fix.datum_sigma);
  return compare_map_fix(filter, odometry, fix);
}

}  // namespace dunlin
