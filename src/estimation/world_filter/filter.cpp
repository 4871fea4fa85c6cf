#include "estimation/world_filter/filter.hpp"

#include <Eigen/LU>
#include <utility>

#include "core/math/error_ellipse.hpp"
#include "estimation/world_filter/odometry_errors.hpp"

namespace dunlin {
namespace {

using namespace world_at;

constexpr double kUnknownPosition = 1000, kAntennaSigma = 0.15;  // m
constexpr double kLatencySigma = 0.15, kDopplerLagSigma = 0.06;  // s
constexpr double kLatencyWalk = 0.002;  // s/sqrt(s); also lets a badly linearised start be outgrown
constexpr double kAligningSpeed = 3, kAligningDistance = 10;  // m/s, m
constexpr double kAlignedSigma = 0.08;                        // rad; linear enough from here on

}  // namespace

WorldFilter::WorldFilter(const WorldFrame& world, const GnssCalibration& gnss, OdometryHistory::Index index,
                         const OdometryStep& step, const Vec3& position)
    : world_(world), world_R_level_(world.world_R_level(position)), index_(index) {
  state_.segment<3>(kPosition) = position;
  state_.segment<3>(kAntenna) = to_vec(gnss.antenna);
  state_[kLatency] = gnss.latency_s;
  for (int axis = 0; axis < 3; ++axis) {
    loosen(kPosition + axis, kUnknownPosition);
    loosen(kAntenna + axis, kAntennaSigma);
    age(kSlip + axis, 0, step.slip_sigma[axis / 2]);
  }
  loosen(kScale, 1);
  loosen(kHeading, 1);
  loosen(kLatency, kLatencySigma);
  loosen(kDopplerLag, kDopplerLagSigma);
}

Mat3 WorldFilter::world_M_odometry() const {
  if (aligned_) return (1 + state_[kScale]) * world_R_level_ * yaw_rotation(state_[kHeading]);
  Mat3 turn;
  turn << state_[kScale], -state_[kHeading], 0, state_[kHeading], state_[kScale], 0, 0, 0, 1;
  return world_R_level_ * turn;
}

WorldFilter::Carried WorldFilter::carry(const Vec3& vector) const {
  const Vec3 level =
      aligned_ ? Vec3(yaw_rotation(state_[kHeading]) * vector) : Vec3(vector.x(), vector.y(), 0);
  Mat<3, 2> on_gain;
  on_gain << level, (aligned_ ? 1 + state_[kScale] : 1) * Vec3(-level.y(), level.x(), 0);
  return {world_M_odometry() * vector, world_R_level_ * on_gain};
}

template <int Height, int Width>
void WorldFilter::spread(int first, int source, const Mat<Height, Width>& by) {
  transition_.middleRows<Height>(first) += by.lazyProduct(transition_.middleRows<Width>(source));
  covariance_.middleRows<Height>(first) += by.lazyProduct(covariance_.middleRows<Width>(source));
  covariance_.middleCols<Height>(first) += covariance_.middleCols<Width>(source).lazyProduct(by.transpose());
}

void WorldFilter::age(int state, double lifetimes, double sigma) {
  const double before = std::exchange(sigmas_[state], sigma);
  const double kept = share_kept(lifetimes, before, sigma);
  state_[state] *= kept;
  transition_.row(state) *= kept;
  covariance_.row(state) *= kept;
  covariance_.col(state) *= kept;
  covariance_(state, state) += square(sigma) - square(kept * before);
}

void WorldFilter::cross_gap(const OdometryStep& step) {
  for (int axis = 0; axis < 3; ++axis) loosen(kPosition + axis, step.gap_sigma);
  if (step.gap_heading_sigma < kLostHeading) {
    loosen(kHeading, step.gap_heading_sigma);
    if (!aligned_) loosen(kScale, step.gap_heading_sigma);
    return;
  }
  aligned_ = false;
  unaligned_travel_.setZero();
  sigmas_[kScale] = 0;
  for (const int state : {kScale, kHeading}) restart(state, 0, 1);
}

void WorldFilter::take_step(const OdometryStep& from, const OdometryStep& to) {
  const double dt = to_seconds(to.time - from.time);
  const Vec3 moved = to.pose.position - from.pose.position;
  // The step already holds what the odometry learnt during it.
  for (int axis = 0; axis < 3; ++axis) age(kSlip + axis, dt / kSlipSeconds, to.slip_sigma[axis / 2]);
  if (aligned_) {
    age(kScale, scale_lifetimes(from.scale_sigma, to.scale_sigma, dt), to.scale_sigma);
    age(kTurnRate, dt / kTurnRateSeconds, to.turn_rate_sigma);
    state_[kHeading] += dt * state_[kTurnRate];
    spread(kHeading, kTurnRate, Mat<1>(dt));
    loosen(kHeading, kHeadingWalk * std::sqrt(dt));
  } else {
    loosen(kScale, to.scale_sigma * std::sqrt(2 * dt / kScaleSeconds));
    loosen(kHeading, (kHeadingWalk + to.turn_rate_sigma * std::sqrt(2 * kTurnRateSeconds)) * std::sqrt(dt));
    loosen(kPosition + 2, to.scale_sigma * std::abs(moved.z()) * std::sqrt(kScaleSeconds / dt));
  }

  loosen(kLatency, kLatencyWalk * std::sqrt(dt));

  const Carried step = carry(moved);
  state_.segment<3>(kPosition) += step.value + dt * part(kSlip);
  Mat<3, kSlip + 3 - kScale> on_errors;
  on_errors << step.on_gain, Vec3::Zero(), dt * Mat3::Identity();
  spread(kPosition, kScale, on_errors);
  for (int axis = 0; axis < 3; ++axis) loosen(kPosition + axis, kStepWalk * std::sqrt(moved.norm()));
  if (!aligned_) unaligned_travel_ += moved.head<2>();
  if (to.gap_sigma > 0) cross_gap(to);
  world_R_level_ = world_.world_R_level(part(kPosition));
}

void WorldFilter::advance(const OdometryHistory& odometry, OdometryHistory::Index to) {
  for (; index_ < to; ++index_) take_step(odometry[index_], odometry[index_ + 1]);
}

void WorldFilter::doubt_map(double sigma) {
  for (int axis = 0; axis < 2 && sigmas_[kMapShift] > 0; ++axis) {
    const WorldVector together = WorldVector::Unit(kPosition + axis) - WorldVector::Unit(kMapShift + axis);
    covariance_ += square(sigma) * together * together.transpose();
  }
}

Mat<6> WorldFilter::covariance_of(const Comparison& comparison) const {
  const Mat<6, kSize> half = comparison.jacobian.lazyProduct(covariance_);
  return half.lazyProduct(comparison.jacobian.transpose()) + Mat<6>(comparison.noise.asDiagonal());
}

Gain WorldFilter::update(const Comparison& comparison) {
  const Mat<6> information = covariance_of(comparison).inverse();
  const Mat<kSize, 6> shared = covariance_.lazyProduct(comparison.jacobian.transpose());
  const Mat<kSize, 6> gain = shared.lazyProduct(information);
  state_ += gain * comparison.residual;
  // Joseph's form, because the first fix shrinks a variance by ten orders of magnitude.
  const WorldMatrix left = WorldMatrix::Identity() - gain.lazyProduct(comparison.jacobian);
  const WorldMatrix half = left.lazyProduct(covariance_);
  const Mat<kSize, 6> noisy = gain * comparison.noise.asDiagonal();
  const WorldMatrix next = half.lazyProduct(left.transpose()) + noisy.lazyProduct(gain.transpose());
  covariance_ = 0.5 * (next + next.transpose());
  return {gain, information};
}

double WorldFilter::scale_surprise(const OdometryStep& step) const {
  if (aligned_) return 0;
  const double variance = covariance_.block<2, 2>(kScale, kScale).trace() + square(step.scale_sigma);
  return std::abs(state_.segment<2>(kScale).norm() - 1) / std::sqrt(variance);
}

bool WorldFilter::try_to_align(const OdometryStep& step) {
  if (aligned_ || covariance_.block<2, 2>(kScale, kScale).trace() > 2 * square(kAlignedSigma)) return false;
  // A heading from a few metres of track would be whatever a slow drag made it.
  if (step.velocity.head<2>().norm() < kAligningSpeed && unaligned_travel_.norm() < kAligningDistance)
    return false;
  const Vec2 gain = state_.segment<2>(kScale);
  Mat2 polar;
  polar << gain.transpose() / gain.norm(), Vec2(-gain.y(), gain.x()).transpose() / gain.squaredNorm();
  covariance_.middleRows<2>(kScale) = polar * covariance_.middleRows<2>(kScale);
  covariance_.middleCols<2>(kScale) = covariance_.middleCols<2>(kScale) * polar.transpose();
  state_.segment<2>(kScale) << gain.norm() - 1, std::atan2(gain.y(), gain.x());
  aligned_ = true;
  // So far the fixes were taken to be on time. If they are late, the vehicle has moved on and turned.
  spread(kPosition, kLatency, carry(step.velocity).value);
  spread(kHeading, kLatency, Mat<1>((step.pose.rotation * step.rate).z()));

  // Only now can the odometry's own word on its scale be used.
  Comparison known;
  known.residual[0] = -state_[kScale];
  known.jacobian(0, kScale) = 1;
  known.noise[0] = square(step.scale_sigma);
  update(known);
  sigmas_[kScale] = step.scale_sigma;
  return true;
}

void WorldFilter::align(double heading, double sigma, const OdometryStep& step) {
  const Vec2 along(std::cos(heading), std::sin(heading));
  const Mat<kSize, 2> shared = covariance_.middleCols<2>(kScale);
  const Mat<kSize, 2> on_gain = shared * covariance_.block<2, 2>(kScale, kScale).inverse();
  state_ += on_gain * (along - state_.segment<2>(kScale));
  state_.segment<2>(kScale) << 0, heading;
  WorldVector on_scale = on_gain * along, on_heading = on_gain * Vec2(-along.y(), along.x());
  on_scale.segment<2>(kScale) << 1, 0;
  on_heading.segment<2>(kScale) << 0, 1;
  sigmas_[kScale] = step.scale_sigma;
  covariance_ += square(step.scale_sigma) * on_scale * on_scale.transpose() +
                 square(sigma) * on_heading * on_heading.transpose() -
                 on_gain.lazyProduct(shared.transpose());
  aligned_ = true;
  spread(kPosition, kLatency, carry(step.velocity).value);
}

void WorldFilter::forget_heading() {
  if (!aligned_) return;
  // The position swings with the heading about the last point that anything else held.
  const WorldVector on_heading = covariance_.col(kHeading) / covariance_(kHeading, kHeading);
  const Vec2 way(on_heading[kPosition + 1], -on_heading[kPosition]);
  const Vec2 flown = yaw_rotation(-state_[kHeading]).topLeftCorner<2, 2>() * way / (1 + state_[kScale]);
  covariance_ -= (covariance_(kHeading, kHeading) * on_heading * on_heading.transpose()).eval();
  // What is left of the position's error was of the old direction, and may lie in any.
  const double left = covariance_.block<2, 2>(kPosition, kPosition).trace() / 2;
  for (const int axis : {0, 1}) loosen(kPosition + axis, std::sqrt(std::max(left, 0.0)));
  state_.segment<2>(kPosition) -= way;
  for (const int state : {kScale, kHeading}) restart(state, 0, 1);
  renew(kTurnRate, 0);
  sigmas_[kScale] = 0;
  unaligned_travel_ = flown;
  spread(kPosition, kScale, (Mat2() << flown, Vec2(-flown.y(), flown.x())).finished());
  aligned_ = false;
}

void WorldFilter::restart(int state, double value, double sigma) {
  state_[state] = value;
  transition_.row(state).setZero();
  covariance_.row(state).setZero();
  covariance_.col(state).setZero();
  loosen(state, sigma);
}

void WorldFilter::place(const Placing& placing, const OdometryStep& step) {
  constexpr double kPlacedSigma = 10;  // m
  for (int axis = 0; axis < placing.axes; ++axis)
    restart(kPosition + axis, placing.position[axis], kPlacedSigma);
  restart(kHeading, placing.heading, kAlignedSigma);
  restart(kScale, 0, sigmas_[kScale] = step.scale_sigma);
  aligned_ = true;
}

void WorldFilter::restart_from(const Prior& prior, const OdometryStep& step) {
  for (int axis = 0; axis < 3; ++axis) {
    if (prior.sigma[axis] > 0) restart(kPosition + axis, prior.position[axis], prior.sigma[axis]);
    restart(kFixBias + axis, 0, sigmas_[kFixBias + axis]);
    restart(kSlip + axis, 0, sigmas_[kSlip + axis] = step.slip_sigma[axis / 2]);
  }
  world_R_level_ = world_.world_R_level(part(kPosition));
  if (prior.heading_sigma == 0) return;
  restart(kHeading, prior.heading, prior.heading_sigma);
  restart(kScale, 0, sigmas_[kScale] = step.scale_sigma);
  aligned_ = true;
}

double WorldFilter::radius() const {
  constexpr double kAlongLine = 3.3;  // sigmas
  Mat2 spread = covariance_.block<2, 2>(kPosition, kPosition);
  double swing = 0;
  if (!aligned_) {
    // Any heading may be the true one, but the distance flown is known.
    const Mat2 shared = covariance_.block<2, 2>(kPosition, kScale);
    const Mat2 of_heading = shared * covariance_.block<2, 2>(kScale, kScale).inverse() * shared.transpose();
    swing = std::sqrt(std::abs(of_heading.trace()) / 2);
    spread -= of_heading;
  }
  const double mean = std::abs(spread.trace()) / 2,
               apart = std::hypot((spread(0, 0) - spread(1, 1)) / 2, spread(0, 1));
  const double major = std::sqrt(mean + apart), minor = std::sqrt(std::max(mean - apart, 0.0));
  return swing + kAlongLine * major + (kRadiusSigmas - kAlongLine) * minor;
}

WorldMatrix WorldFilter::take_transition() { return std::exchange(transition_, WorldMatrix::Identity()); }

void WorldFilter::describe(const OdometryStep& step, State& state) const {
  const Carried velocity = carry(step.velocity);
  Mat<3, kSlip + 3 - kScale> on_errors;
  on_errors << velocity.on_gain, Vec3::Zero(), Mat3::Identity();
  const Mat3 velocity_covariance = on_errors *
                                   covariance_.block<kSlip + 3 - kScale, kSlip + 3 - kScale>(kScale, kScale) *
                                   on_errors.transpose();
  const Mat3 turn = world_R_level_ * yaw_rotation(aligned_ ? state_[kHeading] : 0);
  state.world_T_body = to_pose({turn * step.pose.rotation, part(kPosition)});
  state.velocity = to_array(velocity.value + part(kSlip));
  state.position_sigma = to_array(covariance_.diagonal().segment<3>(kPosition).cwiseMax(0).cwiseSqrt());
  state.velocity_sigma = to_array(velocity_covariance.diagonal().cwiseMax(0).cwiseSqrt());
  state.place = world_.place_of(part(kPosition));
  state.north_known = aligned_;
}

}  // namespace dunlin
