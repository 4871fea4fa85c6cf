#include "odometry/start/bundle.hpp"

#include <Eigen/LU>

namespace dunlin {
namespace {

constexpr int kSightingBudget = 1200;
constexpr double kFirstNoise = 30;  // a seed is off by pixels, where a sighting's sigma is tenths

// The camera's move between two frames if every point were at unit distance, in the second's axes.
Vec3 rough_travel(const Sightings& before, const Sightings& now, const Mat3& now_R_before) {
  Mat3 normal = 1e-6 * Mat3::Identity();
  Vec3 pull = Vec3::Zero();
  for_each_shared(before, now, [&](const Sighting& a, const Sighting& b) {
    const Vec3 ray = lift(b.ray).normalized();
    const Mat3 across = Mat3::Identity() - ray * ray.transpose();
    normal += across;
    pull += across * now_R_before * lift(a.ray).normalized();
  });
  return normal.inverse() * pull;
}

}  // namespace

Bundle::Bundle(StartFrames frames, const ImuSpan& imu, const ImuNoise& noise, const Rig& rig,
               const Common& guess)
    : frames_(frames),
      imu_(imu),
      imu_noise_(noise),
      rig_(rig),
      searched_offset_s_(guess.mount.time_offset_s),
      estimate_{std::vector<Node>(frames.size()), guess},
      inertial_(frames, imu, noise, guess),
      visual_(frames, kSightingBudget),
      noise_(kFirstNoise) {
  estimate_.optics[kReadout] = rig.readout_s;
  seed_cameras();
}

void Bundle::seed_cameras() {
  const Mat3& imu_R_camera = estimate_.common.mount.imu_T_camera.rotation;
  for (int k = 1; k < estimate_.count(); ++k) {
    const Mat3 before_R_now = imu_R_camera.transpose() * inertial_.turn_before(k) * imu_R_camera;
    const Vec3 travel =
        rough_travel(*frames_[k - 1].sightings, *frames_[k].sightings, before_R_now.transpose());
    estimate_.nodes[k].camera =
        estimate_.nodes[k - 1].camera * Transform{before_R_now, before_R_now * travel};
  }
}

void Bundle::fit_shape(int iterations) { minimise(iterations); }

void Bundle::fit_metric(int iterations, std::vector<SpeedHint> hints) {
  inertial_ = InertialTerms(frames_, imu_, imu_noise_, estimate_.common);
  hints_ = std::move(hints);
  inertial_.align(estimate_);
  metric_ = true;
  minimise(iterations);
}

void Bundle::minimise(int iterations) {
  const int size = estimate_.size();
  std::vector<double> step(size);
  best_ = linearise(estimate_, noise_);
  for (int iteration = 0; iteration < iterations; ++iteration) {
    Dense system = best_.normal;
    factor_rows(system, size, size + 1, 1e-15);
    back_substitute(system, size, size, step);
    double promised = 0;
    for (int i = 0; i < size; ++i) promised += square(system[i][size]);
    const double next_noise = std::min(best_.misfits.noise(), kFirstNoise);
    if (promised < 0.5 && next_noise > 0.8 * noise_) break;
    noise_ = next_noise;

    bool improved = false;
    for (int halving = 0; halving < 3 && !improved; ++halving) {
      Estimate moved = estimate_.moved(step.data());
      Linearised there = linearise(moved, noise_);
      improved = there.misfits.cost(noise_) + there.inertial + there.priors < cost(noise_) + 1;
      if (improved) {
        estimate_ = std::move(moved);
        best_ = std::move(there);
      }
      for (double& value : step) value *= 0.3;
    }
    if (!improved) break;
  }
}

Bundle::Linearised Bundle::linearise(const Estimate& estimate, double noise) {
  std::vector<CameraPose> cameras;
  for (int k = 0; k < estimate.count(); ++k) {
    const Transform& camera = estimate.nodes[k].camera;
    const int before = std::max(k - 1, 0), after = std::min(k + 1, estimate.count() - 1);
    const Vec3 velocity = (estimate.nodes[after].camera.position - estimate.nodes[before].camera.position) /
                          to_seconds(frames_[after].time - frames_[before].time);
    cameras.push_back({camera, estimate.common.mount.imu_T_camera.rotation.transpose() * inertial_.rate(k),
                       camera.rotation.transpose() * velocity});
  }
  Linearised result{Dense(estimate.size(), estimate.size() + 1), {}};
  result.misfits = visual_.add(estimate, cameras, noise, result.normal);
  result.inertial = inertial_.add(estimate, metric_, &result.normal);
  result.priors = add_priors(estimate, result.normal);
  fix_gauge(estimate, result.normal);
  return result;
}

double Bundle::add_priors(const Estimate& estimate, Dense& normal) const {
  double chi_square = 0;
  const auto hold = [&](int index, double miss, double sigma) {
    normal[index][index] += 1 / square(sigma);
    normal[index][estimate.size()] -= miss / square(sigma);
    chi_square += square(miss / sigma);
  };
  const Common& common = estimate.common;
  const int base = estimate.common_at();
  const Vec3 twist =
      log_rotation(common.mount.imu_T_camera.rotation * rig_.mount.imu_T_camera.rotation.transpose());
  for (int axis = 0; axis < 3; ++axis) {
    hold(base + Common::kGyroBias + axis, common.bias.gyro[axis], prior::kGyroBias);
    hold(base + Common::kAccelBias + axis, common.bias.accel[axis], prior::kAccelBias);
    hold(base + Common::kCameraRotation + axis, twist[axis], prior::kCameraRotation);
  }
  hold(base + Common::kTimeOffset, common.mount.time_offset_s - searched_offset_s_, prior::kTimeOffset);
  for (int i = 0; i < kOptics; ++i)
    hold(i, estimate.optics[i] - (i == kReadout ? rig_.readout_s : 0), prior::optics()[i]);

  for (const SpeedHint& hint : hints_) {
    const Vec3& velocity = estimate.nodes[hint.node].velocity;
    const Vec3 row = velocity.normalized() / hint.sigma;
    const double miss = (velocity.norm() - hint.speed) / hint.sigma;
    const int index = estimate.velocity_at(hint.node);
    for (int i = 0; i < 3; ++i) {
      for (int j = i; j < 3; ++j) normal[index + i][index + j] += row[i] * row[j];
      normal[index + i][estimate.size()] -= row[i] * miss;
    }
    chi_square += square(miss);
  }
  return chi_square;
}

// The first camera stays put, and the path keeps its size in the pictures' units.
void Bundle::fix_gauge(const Estimate& estimate, Dense& normal) const {
  constexpr double kStiff = 1e9;
  for (int i = 0; i < 6; ++i) normal[Estimate::pose_at(0) + i][Estimate::pose_at(0) + i] += kStiff;
  double squares = 1e-18;
  for (const Node& node : estimate.nodes) squares += node.camera.position.squaredNorm();
  for (int a = 0; a < estimate.count(); ++a) {
    for (int b = a; b < estimate.count(); ++b) {
      const Mat3 block = kStiff / squares * estimate.nodes[a].camera.position *
                         estimate.nodes[b].camera.position.transpose();
      for (int k = 0; k < 9; ++k)
        normal[Estimate::pose_at(a) + 3 + k / 3][Estimate::pose_at(b) + 3 + k % 3] += block(k / 3, k % 3);
    }
  }
}

double Bundle::inertial_misfit() const { return (best_.inertial + best_.priors) / (estimate_.count() - 1); }

Start Bundle::read_out(const Node& last, const Common& common) const {
  const int k = estimate_.count() - 1;
  const Mat3 level_R_world = common.world_R_level.transpose();
  return {inertial_.time(k),
          level_R_world * inertial_.imu_pose(k, last, common).rotation,
          level_R_world * last.velocity,
          common.bias,
          common.mount,
          estimate_.optics};
}

Start Bundle::start() const {
  const int size = estimate_.size(), last = estimate_.count() - 1, extra = Dense::padded(size + 1);
  Start start = read_out(estimate_.nodes[last], estimate_.common);

  // With the Jacobian of the filter's errors beside the normal equations, factoring gives its covariance.
  Dense system(size, extra + Start::kSize + 1);
  for (int row = 0; row < size; ++row) std::copy_n(best_.normal[row], size, system[row]);
  constexpr double kStep = 1e-6;
  for (int i = 0; i < Node::kSize + Common::kSize; ++i) {
    std::array<double, Node::kSize + Common::kSize> step{};
    step[i] = kStep;
    const Start moved =
        read_out(estimate_.nodes[last].moved(&step[0], &step[6]), estimate_.common.moved(&step[9]));
    Vec3 turn = log_rotation(moved.rotation * start.rotation.transpose());
    const Vec3 velocity = moved.velocity - exp_rotation(turn) * start.velocity;
    turn.z() = 0;  // the heading is the frame's own
    const int row = i < 6 ? Estimate::pose_at(last) + i : estimate_.velocity_at(last) + i - 6;
    Vec3::Map(system[row] + extra + at::kAttitude) = turn / kStep;
    Vec3::Map(system[row] + extra + at::kVelocity) = velocity / kStep;
  }
  for (int i = 0; i <= Common::kTimeOffset; ++i)
    system[estimate_.common_at() + i][extra + at::kGyroBias + i] = 1;
  for (int i = 0; i < kOptics; ++i) system[i][extra + at::kStarted + i] = 1;
  system[estimate_.common_at() + Common::kScale][extra + Start::kSize] = 1 / estimate_.common.scale;
  const int rank = factor_rows(system, size, extra + Start::kSize + 1, 1e-15);

  double scale_variance = rank == size ? 0 : 1e6;
  for (int row = 0; row < size; ++row) {
    const Eigen::Map<const Vec<Start::kSize>> values(system[row] + extra);
    start.covariance += values * values.transpose();
    scale_variance += square(system[row][extra + Start::kSize]);
  }
  start.scale_sigma = std::sqrt(scale_variance);
  start.scene_inverse_depth = best_.misfits.inverse_depth / estimate_.common.scale;
  start.sighting_noise = best_.misfits.noise();
  return start;
}

}  // namespace dunlin
