#include "locator/filter.hpp"

#include <utility>

#include <Eigen/Cholesky>

#include "algebra/statistics.hpp"
#include "sensors/usual_sigmas.hpp"
#include "site/marker.hpp"

namespace dunlin::locator {
namespace {

constexpr int kHeldTags = 10;
constexpr double kGateSigmas = 4;
constexpr double kScaleSigma = 0.02, kScaleWalk = 0.003;  // the second, for the root of a metre
constexpr double kSlipPerRootMetre = 0.01, kSlipSeconds = 1;
constexpr double kHeadingPerRootSecond = radians(0.06), kHeadingPerRootRadian = radians(0.15);
constexpr double kUnknownSpeed = 1;

/// A velocity's error lasts for a while, and so moves the position.
Drift drift_over(double seconds, double distance, double turn, double speed_sigma) {
  return {square(kSlipPerRootMetre) * distance + square(speed_sigma) * kSlipSeconds * seconds,
          square(kHeadingPerRootSecond) * seconds + square(kHeadingPerRootRadian) * turn};
}

}  // namespace

SiteFilter::SiteFilter(const Transform& pose, std::vector<Mount> cameras, bool inertial)
    : belief_{.pose = pose, .cameras = std::move(cameras), .tags = std::vector<HeldTag>(kHeldTags)},
      covariance_(Eigen::MatrixXd::Zero(belief_.size(), belief_.size())),
      inertial_(inertial),
      odometry_(pose) {
  restart(at::kAttitude, 2, inertial ? radians(3) : kTiltSigma);
  restart(at::kScale, 1, kScaleSigma);
  for (int camera = 0; camera < std::ssize(belief_.cameras); ++camera) {
    const bool refined = camera == 0 && !inertial;
    restart(belief_.camera_at(camera), 3, radians(refined ? 0.3 : 1));
    restart(belief_.camera_at(camera) + 3, 1, refined ? 0.002 : 0.02);
  }
  if (!inertial) return;
  restart(at::kVelocity, 3, kUnknownSpeed);
  restart(at::kGyroBias, 3, 0.02);
  restart(at::kAccelBias, 3, 0.15);
  restart(at::kDelay, 1, 0.15);
}

void SiteFilter::restart(int index, int count, double sigma) {
  covariance_.middleRows(index, count).setZero();
  covariance_.middleCols(index, count).setZero();
  add_noise(index, count, square(sigma));
}

void SiteFilter::transition(const Mat<at::kCore>& matrix) {
  const Eigen::MatrixXd step = matrix;
  covariance_.topRows(at::kCore) = step * covariance_.topRows(at::kCore);
  covariance_.leftCols(at::kCore) = covariance_.leftCols(at::kCore) * step.transpose();
}

void SiteFilter::add_drift(const Drift& more) {
  drift_.position += more.position;
  drift_.heading += more.heading;
}

void SiteFilter::carry(const State& from, const State& to) {
  const double seconds = to_seconds(to.time - from.time), kept = std::exp(-seconds / kTiltSeconds);
  const Transform before = to_transform(from.odometry_T_body);
  odometry_ = to_transform(to.odometry_T_body);
  const Vec3 travel = odometry_.position - before.position,
             turn = log_rotation(before.rotation.transpose() * odometry_.rotation);
  const Mat3 heading = yaw_rotation(heading_between(before.rotation, belief_.pose.rotation));
  const Vec3 tilt = log_rotation(belief_.pose.rotation * (heading * before.rotation).transpose());
  const Mat3 site_R_odometry = exp_rotation(kept * tilt) * heading;
  const Vec3 step = site_R_odometry * travel;
  belief_.pose = {site_R_odometry * odometry_.rotation, belief_.pose.position + belief_.scale * step};
  belief_.velocity = belief_.scale * site_R_odometry * to_vec(to.odometry_velocity);
  belief_.rate = turn / std::max(seconds, 1e-3);

  Mat<at::kCore> matrix = Mat<at::kCore>::Identity();
  matrix.block<3, 3>(at::kPosition, at::kAttitude) = -skew(step);
  matrix.block<3, 1>(at::kPosition, at::kScale) = step;
  matrix.diagonal().segment<2>(at::kAttitude).fill(kept);
  transition(matrix);
  Drift more = drift_over(seconds, travel.norm(), turn.norm(), to_vec(to.velocity_sigma).maxCoeff());
  // What the velocity does not explain is a correction of the odometry's own, which a tag may have made
  // already.
  more.position +=
      2 *
      (travel - seconds / 2 * (to_vec(from.odometry_velocity) + to_vec(to.odometry_velocity))).squaredNorm();
  add_drift(more);
  add_noise(at::kPosition, 3, more.position);
  add_noise(at::kAttitude, 2, square(kTiltSigma) * (1 - square(kept)));
  add_noise(at::kAttitude + 2, 1, more.heading);
  add_noise(at::kScale, 1, square(kScaleWalk) * travel.norm());
}

Mat<at::kCore> inertial_transition(const Belief& belief, const Preintegration& step, double seconds) {
  const Mat3 midway = belief.pose.rotation * exp_rotation(log_rotation(step.rotation) / 2);
  const Mat3 push = skew(belief.pose.rotation * step.velocity);
  Mat<at::kCore> matrix = Mat<at::kCore>::Identity();
  matrix.block<3, 3>(at::kPosition, at::kAttitude) = -skew(belief.pose.rotation * step.position);
  matrix.block<3, 3>(at::kPosition, at::kVelocity).diagonal().fill(seconds);
  matrix.block<3, 3>(at::kPosition, at::kAccelBias) = -square(seconds) / 2 * midway;
  matrix.block<3, 3>(at::kAttitude, at::kGyroBias) = -seconds * midway;
  matrix.block<3, 3>(at::kVelocity, at::kAttitude) = -push;
  matrix.block<3, 3>(at::kVelocity, at::kGyroBias) = seconds / 2 * push * midway;
  matrix.block<3, 3>(at::kVelocity, at::kAccelBias) = -seconds * midway;
  return matrix;
}

void take_step(Belief& belief, const Preintegration& step, double seconds) {
  belief.pose.position +=
      seconds * (belief.velocity + seconds / 2 * gravity_vector()) + belief.pose.rotation * step.position;
  belief.velocity += seconds * gravity_vector() + belief.pose.rotation * step.velocity;
  belief.pose.rotation = renormalised(belief.pose.rotation * step.rotation);
}

void SiteFilter::carry(const ImuSpan& imu, Nanoseconds from, Nanoseconds to, const ImuNoise& noise) {
  const double seconds = to_seconds(to - from);
  const Preintegration step = preintegrate(imu, from, to, belief_.bias);
  const Transform before = belief_.pose;
  const Mat3 odometry_R_site = yaw_rotation(heading_between(before.rotation, odometry_.rotation));
  transition(inertial_transition(belief_, step, seconds));
  take_step(belief_, step, seconds);
  belief_.rate = imu.at(to).rate - belief_.bias.gyro;
  const Vec3 travel = belief_.pose.position - before.position;
  odometry_ = {odometry_R_site * belief_.pose.rotation, odometry_.position + odometry_R_site * travel};

  add_noise(at::kPosition, 3, square(kSlipPerRootMetre) * travel.norm() / 4);
  add_noise(at::kAttitude, 3, (square(noise.gyro) + square(2e-3) * belief_.rate.squaredNorm()) * seconds);
  add_noise(at::kVelocity, 3, square(2 * noise.accel) * seconds);
  add_noise(at::kGyroBias, 3, square(noise.gyro_walk) * seconds);
  add_noise(at::kAccelBias, 3, square(noise.accel_walk) * seconds);
  add_noise(at::kScale, 1, square(kScaleWalk) * travel.norm() / 4);
  Drift more =
      drift_over(seconds, travel.norm(), seconds * belief_.rate.norm(), sigmas(at::kVelocity).maxCoeff());
  more.heading += square(sigmas(at::kGyroBias).maxCoeff()) * kTiltSeconds * seconds;
  add_drift(more);
}

template <class Measure>
bool SiteFilter::fuse(const Measure& measure, int iterations) {
  Eigen::VectorXd step = Eigen::VectorXd::Zero(belief_.size());
  for (int iteration = 1;; ++iteration) {
    const Rows rows = measure(belief_.moved(step));
    const Eigen::MatrixXd shared = rows.jacobian * covariance_;
    Eigen::MatrixXd spread = shared * rows.jacobian.transpose();
    spread.diagonal().array() += 1;
    const Eigen::LLT<Eigen::MatrixXd> solver(spread);
    const Eigen::MatrixXd gain = solver.solve(shared);
    const Eigen::VectorXd innovation = rows.residual + rows.jacobian * step;
    const Eigen::VectorXd last = std::exchange(step, gain.transpose() * innovation);
    if (iteration < iterations && (step - last).head<6>().norm() > 0.005) continue;
    const double misfit = innovation.dot(solver.solve(Eigen::MatrixXd(innovation)).col(0));
    if (!(misfit <= chi_square_at(kGateSigmas, static_cast<int>(innovation.size())))) return false;
    belief_ = belief_.moved(step);
    covariance_ -= shared.transpose() * gain;
    covariance_ = (0.5 * (covariance_ + covariance_.transpose())).eval();
    return true;
  }
}

int SiteFilter::hold(const Marker& marker, Nanoseconds time) {
  auto held = std::ranges::find(belief_.tags, marker.id, &HeldTag::id);
  if (held == belief_.tags.end())
    held = std::ranges::min_element(belief_.tags, {},
                                    [](const HeldTag& tag) { return std::pair(tag.id >= 0, tag.seen); });
  const int slot = static_cast<int>(held - belief_.tags.begin());
  if (held->id != marker.id) {
    *held = {marker.id, marker.size, site::site_T_tag(marker)};
    restart(belief_.tag_at(slot), 3, kHangingSigma);
    restart(belief_.tag_at(slot) + 3, 3, kHangingAngleSigma);
  }
  held->seen = time;
  return slot;
}

bool SiteFilter::update(int camera, const tags::Quad& quad, const Marker& marker, Nanoseconds time,
                        double ahead_s) {
  constexpr int kIterations = 6;
  const int slot = hold(marker, time);
  return fuse([&](const Belief& belief) { return tag_rows(belief, camera, slot, quad, ahead_s); },
              kIterations);
}

bool SiteFilter::update(Nanoseconds now, const ImuSpan& imu, const Transform& body_T_imu,
                        const VelocitySample& sample) {
  const double sigma = std::hypot(sample.sigma > 0 ? sample.sigma : kUsualDeviceSigma,
                                  kDeviceShareOfSpeed * to_vec(sample.velocity).norm(), 0.005);
  return fuse(
      [&](const Belief& belief) { return velocity_rows(belief, now, imu, body_T_imu, sample, sigma); }, 1);
}

void SiteFilter::replace(const Transform& site_T_odometry) {
  const Transform pose = site_T_odometry * odometry_;
  const Mat3 turn = yaw_rotation(heading_between(belief_.pose.rotation, pose.rotation));
  Mat<at::kCore> matrix = Mat<at::kCore>::Identity();
  matrix.block<3, 3>(at::kAttitude, at::kAttitude) = matrix.block<3, 3>(at::kVelocity, at::kVelocity) = turn;
  transition(matrix);
  belief_.pose = {turn * belief_.pose.rotation, pose.position};
  belief_.velocity = turn * belief_.velocity;
  restart(at::kPosition, 3, 0.5);
  restart(at::kAttitude + 2, 1, 0);
  // The velocity turns with the heading.
  Vec<at::kCore> swing = Vec<at::kCore>::Unit(at::kAttitude + 2);
  if (inertial_) swing.segment<3>(at::kVelocity) = -skew(belief_.velocity).col(2);
  covariance_.topLeftCorner<at::kCore, at::kCore>() += square(radians(4)) * swing * swing.transpose();
  for (HeldTag& tag : belief_.tags) tag.id = -1;
}

void SiteFilter::doubt_velocity() {
  if (!inertial_) return;
  add_noise(at::kVelocity, 3, square(kUnknownSpeed));
  add_noise(at::kAttitude, 2, square(radians(2)));
}

}  // namespace dunlin::locator
