#include "estimation/visual_inertial/initialisation/inertial_terms.hpp"

#include <Eigen/Cholesky>

namespace dunlin {
namespace {

constexpr Nanoseconds kRateReach = 10'000'000;  // each way, for a rate that is free of vibration
constexpr double kFittedBiasSigma = 0.003;      // rad/s
constexpr int kLinkSize = 2 * Node::kSize + Common::kSize;

}  // namespace

InertialTerms::InertialTerms(StartFrames frames, const ImuSpan& imu, const ImuNoise& noise,
                             const Common& common)
    : bias_(common.bias), time_offset_s_(common.mount.time_offset_s) {
  for (const StartFrame& frame : frames) {
    const Nanoseconds time = frame.time + to_nanoseconds(time_offset_s_);
    if (!times_.empty()) {
      const Preintegration sum = preintegrate(imu, times_.back(), time, bias_, &noise);
      links_.push_back({sum, on_scale(sum, bias_, kFittedBiasSigma),
                        sum.covariance.llt().matrixL().solve(Mat<9>::Identity())});
    }
    times_.push_back(time);
    rates_.emplace_back(bias_.rate(imu.mean(time - kRateReach, time + kRateReach)));
  }
}

Transform InertialTerms::imu_pose(int k, const Node& node, const Common& common) const {
  const double early = common.mount.time_offset_s - time_offset_s_;
  const Mat3 rotation = node.camera.rotation * common.mount.imu_T_camera.rotation.transpose();
  return {rotation * exp_rotation(-early * rates_[k]), common.scale * node.camera.position -
                                                           rotation * common.mount.imu_T_camera.position -
                                                           early * node.velocity};
}

Vec<9> InertialTerms::residual(int link, const Node& from, const Node& to, const Common& common) const {
  const Preintegration& sum = links_[link].sum;
  const Transform a = imu_pose(link, from, common), b = imu_pose(link + 1, to, common);
  const Vec3 gravity = common.world_R_level * gravity_vector();
  const double dt = sum.seconds;
  Vec<9> miss;
  miss << log_rotation(a.rotation.transpose() * b.rotation * sum.rotation.transpose()),
      a.rotation.transpose() * (b.position - a.position - dt * from.velocity - 0.5 * dt * dt * gravity) -
          sum.position,
      a.rotation.transpose() * (to.velocity - from.velocity - dt * gravity) - sum.velocity;
  miss -= sum.on_bias.leftCols<3>() * (common.bias.gyro - bias_.gyro) +
          sum.on_bias.rightCols<3>() * (common.bias.accel - bias_.accel) +
          links_[link].on_scale.leftCols<3>() * (common.bias.gyro_scale - bias_.gyro_scale) +
          links_[link].on_scale.col(3) * (common.bias.accel_scale - bias_.accel_scale);
  return links_[link].whiten.lazyProduct(miss);
}

// The Jacobians are differences: there are few links, and they cost less than the pictures' terms.
double InertialTerms::add(const BundleEstimate& estimate, bool accelerometer, Dense* normal) const {
  constexpr double kStep = 1e-6;
  const int height = accelerometer ? 9 : 3;
  double chi_square = 0;
  for (int link = 0; link < std::ssize(links_); ++link) {
    const Node &from = estimate.nodes[link], &to = estimate.nodes[link + 1];
    const Vec<9> miss = residual(link, from, to, estimate.common);
    chi_square += miss.head(height).squaredNorm();
    if (normal == nullptr) continue;

    Mat<9, kLinkSize> jacobian;
    std::array<int, kLinkSize> index{};
    for (int i = 0; i < kLinkSize; ++i) {
      std::array<double, kLinkSize> step{};
      step[i] = kStep;
      const Vec<9> moved = i < 18 ? residual(link, from.moved(&step[0], &step[12]),
                                             to.moved(&step[6], &step[15]), estimate.common)
                                  : residual(link, from, to, estimate.common.moved(&step[18]));
      jacobian.col(i) = (moved - miss) / kStep;
      index[i] = i < 12   ? BundleEstimate::pose_at(link) + i
                 : i < 18 ? estimate.velocity_at(link) + i - 12
                          : estimate.common_at() + i - 18;
    }
    jacobian.bottomRows(9 - height).setZero();
    for (int i = 0; i < kLinkSize; ++i) {
      double* row = (*normal)[index[i]];
      for (int j = i; j < kLinkSize; ++j) row[index[j]] += jacobian.col(i).dot(jacobian.col(j));
      row[estimate.size()] -= jacobian.col(i).dot(miss);
    }
  }
  return chi_square;
}

// scale * camera - lever = p0 + v0 t + g t^2 / 2 + (the force, integrated twice)
void InertialTerms::align(BundleEstimate& estimate) const {
  Common unscaled = estimate.common;
  unscaled.scale = 0;
  Mat<10> normal = Mat<10>::Zero();
  Vec<10> pull = Vec<10>::Zero();
  std::vector<Vec3> gained{Vec3::Zero()};
  Vec3 travelled = Vec3::Zero();
  for (int k = 0; k < estimate.count(); ++k) {
    const Transform pose = imu_pose(k, estimate.nodes[k], unscaled);
    const double t = to_seconds(times_[k] - times_[0]);
    Mat<3, 10> rows;
    rows << estimate.nodes[k].camera.position, -Mat3::Identity(), -t * Mat3::Identity(),
        -0.5 * t * t * Mat3::Identity();
    normal += rows.transpose().lazyProduct(rows);
    pull += rows.transpose() * (travelled - pose.position);
    if (k + 1 == estimate.count()) break;
    const Preintegration& sum = links_[k].sum;
    travelled += sum.seconds * gained.back() + pose.rotation * sum.position;
    gained.emplace_back(gained.back() + pose.rotation * sum.velocity);
  }
  normal.diagonal().array() += 1e-12;
  if (estimate.partner) {  // the scale is 1
    pull -= normal.col(0);
    normal.row(0).setZero();
    normal.col(0).setZero();
    normal(0, 0) = pull[0] = 1;
  }
  const Vec<10> solution = normal.llt().solve(pull);
  estimate.common.scale = std::abs(solution[0]);
  estimate.common.world_R_level = rotation_between(gravity_vector(), solution.tail<3>());
  for (int k = 0; k < estimate.count(); ++k) {
    estimate.nodes[k].velocity =
        solution.segment<3>(4) + to_seconds(times_[k] - times_[0]) * solution.tail<3>() + gained[k];
  }
}

}  // namespace dunlin
