#include "estimation/places/drift_filter.hpp"

#include <utility>

#include "estimation/world_filter/odometry_errors.hpp"

namespace dunlin::places {
namespace {

Vec3 quarter_turned(const Vec3& vector) { return {-vector.y(), vector.x(), 0}; }

void age(DriftFilter& filter, int state, double lifetimes, double sigma) {
  const double before = std::exchange(filter.sigmas[state], sigma),
               kept = share_kept(lifetimes, before, sigma);
  for (DriftMatrix* matrix : {&filter.covariance, &filter.transition}) matrix->row(state) *= kept;
  filter.covariance.col(state) *= kept;
  filter.covariance(state, state) += square(sigma) - square(kept * before);
  filter.state[state] *= kept;
}

/// An odometry that recovers mends its own past drift in one step, which matches may have mended already.
/// Returns the part of that jump which the filter is too sure for, and lets it doubt the rest.
Vec3 discount_jump(DriftFilter& filter, const OdometryStep& from, const OdometryStep& to) {
  constexpr double kPoorSlip = 0.1, kLeastJump = 0.2, kSigmas = 3;  // m/s, m
  const Vec3 jump = to.pose.position - from.pose.position -
                    to_seconds(to.time - from.time) * (from.velocity + to.velocity) / 2;
  if (from.slip_sigma.x() < kPoorSlip || jump.norm() < kLeastJump || to.gap_sigma > 0) return Vec3::Zero();
  auto variance = filter.covariance.diagonal().head<3>();
  const double share = std::min(square(kSigmas) * variance.maxCoeff() / jump.squaredNorm(), 1.0);
  variance.array() += square(share) * jump.squaredNorm();
  return (1 - share) * jump;
}

}  // namespace

Vec3 carry(const ViewPose& view, const Vec3& vector) {
  return (1 + view[at::kScale]) * yaw_rotation(view[at::kHeading]) * vector;
}

PoseMatrix transport(const ViewPose& from, const Vec3& lever) {
  PoseMatrix on_from = PoseMatrix::Identity();
  on_from.block<3, 2>(at::kPosition, at::kScale) << lever / (1 + from[at::kScale]), quarter_turned(lever);
  return on_from;
}

ViewPose pose_by_match(const ViewPose& place, const ViewOffset& offset) {
  ViewPose view = place;
  view.head<3>() += carry(place, offset.position);
  view[at::kHeading] = wrap_angle(place[at::kHeading] + offset.turn);
  return view;
}

OffsetPrediction predict_offset(const ViewPose& view, const ViewPose& place) {
  const Mat3 into_place = yaw_rotation(-place[at::kHeading]) / (1 + place[at::kScale]);
  const Vec3 apart = view.head<3>() - place.head<3>();
  OffsetPrediction prediction;
  prediction.value << into_place * apart, wrap_angle(view[at::kHeading] - place[at::kHeading]);
  prediction.on_view.setZero();
  prediction.on_view.topLeftCorner<3, 3>() = into_place;
  prediction.on_view(3, at::kHeading) = 1;
  prediction.on_place = -prediction.on_view * transport(place, apart);
  return prediction;
}

void DriftFilter::step(const OdometryStep& from, const OdometryStep& to) {
  using namespace at;
  const double dt = to_seconds(to.time - from.time);
  for (int axis = 0; axis < 3; ++axis) age(*this, kSlip + axis, dt / kSlipSeconds, to.slip_sigma[axis / 2]);
  age(*this, kScale, scale_lifetimes(from.scale_sigma, to.scale_sigma, dt), to.scale_sigma);
  age(*this, kTurnRate, dt / kTurnRateSeconds, to.turn_rate_sigma);

  const Vec3 moved = carry(pose(), to.pose.position - from.pose.position - discount_jump(*this, from, to));
  Mat<kPose, kShared> on_errors = Mat<kPose, kShared>::Zero();
  on_errors.leftCols<kPose>() = transport(pose(), moved);
  on_errors.block<3, 3>(kPosition, kSlip).diagonal().setConstant(dt);
  on_errors(kHeading, kTurnRate) = dt;
  state.head<3>() += moved + dt * state.segment<3>(kSlip);
  state[kHeading] += dt * state[kTurnRate];
  for (DriftMatrix* matrix : {&covariance, &transition})
    matrix->topRows<kPose>() = on_errors.lazyProduct(matrix->topRows<kShared>()).eval();
  covariance.leftCols<kPose>() = covariance.leftCols<kShared>().lazyProduct(on_errors.transpose()).eval();
  covariance.diagonal().head<3>().array() += square(kStepWalk) * moved.norm() + square(to.gap_sigma);
  covariance(kHeading, kHeading) += square(kHeadingWalk) * dt + square(to.gap_heading_sigma);
}

void DriftFilter::age_shared(double lifetimes) {
  for (int axis = 0; axis < 4; ++axis) age(*this, at::kShared + axis, lifetimes, 1);
}

void DriftFilter::lose() {
  constexpr double kAnywhere = 1e3;  // m
  covariance.diagonal().head<3>().array() += square(kAnywhere);
  covariance(at::kHeading, at::kHeading) += square(kPi);
}

}  // namespace dunlin::places
