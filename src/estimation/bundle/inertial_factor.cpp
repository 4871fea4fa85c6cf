#include "estimation/bundle/inertial_factor.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace dunlin {

KeyframeState KeyframeState::stepped(const Vec<kSize>& step) const {
  return {time,
          {exp_rotation(step.head<3>()) * world_T_imu.rotation, world_T_imu.position + step.segment<3>(3)},
          velocity + step.segment<3>(6),
          gyro_bias + step.segment<3>(9),
          accel_bias + step.tail<3>()};
}

KeyframeState KeyframeState::carried_to(Nanoseconds when, const ImuSpan& imu, const Vec3& gravity) const {
  const Preintegration sum =
      preintegrate(imu, std::min(time, when), std::max(time, when), {gyro_bias, accel_bias});
  const double t = sum.seconds;
  KeyframeState other = *this;
  other.time = when;
  const Mat3 earlier =
      when < time ? Mat3(world_T_imu.rotation * sum.rotation.transpose()) : world_T_imu.rotation;
  const Vec3 gained = t * gravity + earlier * sum.velocity;
  const Vec3 bent = t * t / 2 * gravity + earlier * sum.position;
  if (when < time) {
    other.velocity -= gained;
    other.world_T_imu = {earlier, world_T_imu.position - t * other.velocity - bent};
  } else {
    other.velocity += gained;
    other.world_T_imu = {earlier * sum.rotation, world_T_imu.position + t * velocity + bent};
  }
  return other;
}

KeyframeLink::KeyframeLink(const ImuSpan& imu, const KeyframeState& from, Nanoseconds to,
                           const ImuParameters& parameters, const ImuNoise& noise)
    : KeyframeLink(preintegrate(imu, from.time, to, {from.gyro_bias, from.accel_bias}, &noise),
                   imu.mean(from.time, to), from, parameters, noise) {}

KeyframeLink::KeyframeLink(Preintegration sum, const ImuReading& mean, const KeyframeState& from,
                           const ImuParameters& parameters, const ImuNoise& noise)
    : sum_(std::move(sum)), matrices_(parameters.values.head<parameter_at::kGravityTilt>()) {
  bias_ << from.gyro_bias, from.accel_bias;
  walk_weights_ << Vec3::Constant(1 / noise.gyro_walk), Vec3::Constant(1 / noise.accel_walk);
  walk_weights_ /= std::sqrt(sum_.seconds);
  // Over so short a time, a change of a matrix acts as a bias that is in proportion to the mean reading.
  on_matrices_ << -sum_.on_bias.leftCols<3>() * on_matrix(mean.rate).leftCols<6>(),
      -sum_.on_bias.rightCols<3>() * on_matrix(mean.force);
  whiten_ = sum_.covariance.llt().matrixL().solve(Mat<9>::Identity());
}

Vec<KeyframeLink::kSize> KeyframeLink::residual(const KeyframeState& from, const KeyframeState& to,
                                                const ImuParameters& parameters, Jacobian* jacobian) const {
  using namespace parameter_at;
  const double t = sum_.seconds;
  Mat3 on_gravity;
  const Vec3 gravity = parameters.gravity(&on_gravity);
  const Mat3 back = from.world_T_imu.rotation.transpose();
  const Vec3 turned = log_rotation(back * to.world_T_imu.rotation * sum_.rotation.transpose());
  const Vec3 moved =
      to.world_T_imu.position - from.world_T_imu.position - t * from.velocity - t * t / 2 * gravity;
  const Vec3 gained = to.velocity - from.velocity - t * gravity;
  Vec<6> bias, next_bias;
  bias << from.gyro_bias, from.accel_bias;
  next_bias << to.gyro_bias, to.accel_bias;
  Vec<9> miss, gains;
  miss << turned, back * moved - sum_.position, back * gained - sum_.velocity;
  miss -= sum_.on_bias * (bias - bias_) + on_matrices_ * (parameters.values.head<kGravityTilt>() - matrices_);
  // The noise is the readings', so the miss is put in their scale. Otherwise a smaller scale would always fit
  // better, since it shrinks the noise too.
  const auto scale_of = [](int row) { return (row < 3 ? kGyroScale : kAccelScale) + row % 3; };
  for (int row = 0; row < 9; ++row) gains[row] = 1 / (1 + parameters.values[scale_of(row)]);

  if (jacobian != nullptr) {
    constexpr int kNext = kSize, kImu = 2 * kSize;
    Mat<9, kColumns> plain = Mat<9, kColumns>::Zero();
    plain.block<3, 3>(0, kNext) = left_jacobian(turned).inverse() * back;
    plain.block<3, 3>(0, 0) = -plain.block<3, 3>(0, kNext);
    plain.block<3, 9>(3, 0) << back * skew(moved), -back, -t * back;
    plain.block<3, 9>(6, 0) << back * skew(gained), Mat3::Zero(), -back;
    plain.block<3, 3>(3, kNext + 3) = plain.block<3, 3>(6, kNext + 6) = back;
    plain.middleCols<6>(9) = -sum_.on_bias;
    plain.middleCols<kGravityTilt>(kImu) = -on_matrices_;
    plain.block<6, 3>(3, kImu + kGravityTilt) << -t * t / 2 * back * on_gravity, -t * back * on_gravity;
    for (int row = 0; row < 9; ++row) plain(row, kImu + scale_of(row)) -= gains[row] * miss[row];
    jacobian->setZero();
    jacobian->topRows<9>() = (whiten_ * gains.asDiagonal()).lazyProduct(plain);
    jacobian->block<6, 6>(9, 9).diagonal() = -walk_weights_;
    jacobian->block<6, 6>(9, kNext + 9).diagonal() = walk_weights_;
  }
  Vec<kSize> whitened;
  whitened << whiten_ * gains.cwiseProduct(miss), walk_weights_.cwiseProduct(next_bias - bias);
  return whitened;
}

void KeyframeLink::linearise(int keyframe, const KeyframeState& from, const KeyframeState& to,
                             const ImuParameters& parameters, BandSystem& system) const {
  constexpr int kPose = BandSystem::kPose, kImu = parameter_at::kImuSize;
  Jacobian jacobian;
  const Vec<kSize> miss = residual(from, to, parameters, &jacobian);
  const Mat<kColumns> normal = jacobian.transpose().lazyProduct(jacobian);
  const Vec<kColumns> gradient = jacobian.transpose().lazyProduct(miss);
  Eigen::MatrixXd& corner = system.corner();
  const Eigen::Index end = corner.cols() - 1;
  for (int side = 0; side < 2; ++side) {
    const int at = side * kSize;
    system.own(keyframe + side) += normal.block<kSize, kSize>(at, at);
    system.border(keyframe + side).leftCols<kImu>() += normal.block<kSize, kImu>(at, 2 * kSize);
    system.border(keyframe + side).col(end) += gradient.segment<kSize>(at);
  }
  system.poses(keyframe, 1) += normal.block<kSize, kPose>(0, kSize);
  system.next_motion(keyframe) += normal.block<kSize, BandSystem::kMotion>(0, kSize + kPose);
  corner.topLeftCorner<kImu, kImu>() += normal.bottomRightCorner<kImu, kImu>();
  corner.col(end).head<kImu>() += gradient.tail<kImu>();
  corner(end, end) += miss.squaredNorm();
}

double KeyframeLink::log_spread() const {
  return -std::log(whiten_.diagonal().prod() * walk_weights_.prod());
}

}  // namespace dunlin
