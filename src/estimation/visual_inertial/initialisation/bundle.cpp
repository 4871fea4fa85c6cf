#include "estimation/visual_inertial/initialisation/bundle.hpp"

#include <Eigen/LU>

#include "estimation/visual_inertial/filter/propagation.hpp"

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

Common seed_of(const RigModel& rig, const Vec3& gyro_bias) {
  Common seed{rig.bias, rig.mount};
  seed.bias.gyro = gyro_bias;
  return seed;
}

}  // namespace

VisualInertialBundle::VisualInertialBundle(StartFrames frames, const ImuSpan& imu, const ImuNoise& noise,
                                           const RigBelief& prior, const Vec3& gyro_bias,
                                           const std::optional<PairSeed>& pair)
    : frames_(frames),
      imu_(imu),
      imu_noise_(noise),
      prior_(prior),
      pair_(pair),
      estimate_{std::vector<Node>(frames.size()), seed_of(prior.mean, gyro_bias), prior.mean.optics},
      inertial_(frames, imu, noise, estimate_.common),
      visual_(frames, kSightingBudget),
      noise_(kFirstNoise) {
  if (pair) estimate_.partner = pair->link.mean;
  seed_cameras();
}

void VisualInertialBundle::seed_cameras() {
  const Mat3& imu_R_camera = estimate_.common.mount.imu_T_camera.rotation;
  for (int k = 1; k < estimate_.count(); ++k) {
    const Mat3 before_R_now = imu_R_camera.transpose() * inertial_.turn_before(k) * imu_R_camera;
    const Vec3 travel =
        rough_travel(*frames_[k - 1].sightings, *frames_[k].sightings, before_R_now.transpose());
    estimate_.nodes[k].camera =
        estimate_.nodes[k - 1].camera *
        Transform{before_R_now, before_R_now * travel / (pair_ ? pair_->inverse_depth : 1)};
  }
}

void VisualInertialBundle::fit_shape(int iterations) { minimise(iterations); }

void VisualInertialBundle::fit_metric(int iterations, std::vector<SpeedHint> hints) {
  inertial_ = InertialTerms(frames_, imu_, imu_noise_, estimate_.common);
  hints_ = std::move(hints);
  inertial_.align(estimate_);
  metric_ = true;
  minimise(iterations);
}

void VisualInertialBundle::minimise(int iterations) {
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
      BundleEstimate moved = estimate_.moved(step.data());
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

VisualInertialBundle::Linearised VisualInertialBundle::linearise(const BundleEstimate& estimate,
                                                                 double noise) {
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
  result.misfits = visual_.add(estimate, cameras, partner_views(estimate, cameras),
                               pair_ ? pair_->inverse_depth : 1, noise, result.normal);
  result.inertial = inertial_.add(estimate, metric_, &result.normal);
  result.priors = add_priors(estimate, result.normal);
  fix_gauge(estimate, result.normal);
  return result;
}

FurtherCameras VisualInertialBundle::partner_views(const BundleEstimate& estimate,
                                                   std::span<const CameraPose> cameras) const {
  if (!estimate.partner) return {};
  CameraLink link = *estimate.partner;
  link.parent = 0;
  FurtherCameras partner({link}, estimate.count(), at::clone(estimate.count()));
  const Mat3& imu_R_camera = estimate.common.mount.imu_T_camera.rotation;
  for (int k = 0; k < estimate.count(); ++k) {
    const double delay_s = frames_[k].twin_delay_s + link.lag_s;
    const Nanoseconds time = inertial_.time(k);
    const Mat3 turn = turn_between(imu_, time, time + to_nanoseconds(delay_s), estimate.common.bias.gyro);
    partner.place(
        k, 1,
        cameras[k].carrying({imu_R_camera.transpose() * turn * imu_R_camera, delay_s * cameras[k].velocity}),
        delay_s);
  }
  return partner;
}

double VisualInertialBundle::add_priors(const BundleEstimate& estimate, Dense& normal) const {
  double chi_square = 0;
  const auto hold = [&](int index, double miss, double sigma) {
    normal[index][index] += 1 / square(sigma);
    normal[index][estimate.size()] -= miss / square(sigma);
    chi_square += square(miss / sigma);
  };
  const RigVector miss_of_rig = estimate.rig() - prior_.mean;
  for (int i = 0; i < rig_at::kSize; ++i) hold(estimate.rig_index(i), miss_of_rig[i], prior_.sigma[i]);

  if (pair_) {
    const LinkVector miss_of_link = *estimate.partner - pair_->link.mean;
    for (int i = 0; i < link_at::kSize; ++i)
      hold(estimate.partner_at() + i, miss_of_link[i], pair_->link.sigma[i]);
  }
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

// The first camera stays put, and the path keeps its size in the pictures' units. With a pair those are
// metres.
void VisualInertialBundle::fix_gauge(const BundleEstimate& estimate, Dense& normal) const {
  constexpr double kStiff = 1e9;
  for (int i = 0; i < 6; ++i)
    normal[BundleEstimate::pose_at(0) + i][BundleEstimate::pose_at(0) + i] += kStiff;
  if (pair_) {
    normal[estimate.common_at() + Common::kScale][estimate.common_at() + Common::kScale] += square(kStiff);
    return;
  }
  double squares = 1e-18;
  for (const Node& node : estimate.nodes) squares += node.camera.position.squaredNorm();
  for (int a = 0; a < estimate.count(); ++a) {
    for (int b = a; b < estimate.count(); ++b) {
      const Mat3 block = kStiff / squares * estimate.nodes[a].camera.position *
                         estimate.nodes[b].camera.position.transpose();
      for (int k = 0; k < 9; ++k)
        normal[BundleEstimate::pose_at(a) + 3 + k / 3][BundleEstimate::pose_at(b) + 3 + k % 3] +=
            block(k / 3, k % 3);
    }
  }
}

double VisualInertialBundle::inertial_misfit() const {
  return (best_.inertial + best_.priors) / (estimate_.count() - 1);
}

InitialState VisualInertialBundle::read_out(const BundleEstimate& estimate) const {
  const int last = estimate.count() - 1;
  const Common& common = estimate.common;
  const Mat3 level_R_world = common.world_R_level.transpose();
  const Transform imu = inertial_.imu_pose(last, estimate.nodes[last], common);
  InitialState start{inertial_.time(last),
                     level_R_world * imu.rotation,
                     level_R_world * estimate.nodes[last].velocity,
                     common.bias,
                     common.mount,
                     estimate.optics};
  for (int k = last - InitialState::kClones; k < last; ++k) {
    const Node& node = estimate.nodes[k];
    start.clones.push_back({frames_[k].time + to_nanoseconds(common.mount.time_offset_s),
                            {{level_R_world * node.camera.rotation,
                              level_R_world * (common.scale * node.camera.position - imu.position)},
                             common.mount.imu_T_camera.rotation.transpose() * inertial_.rate(k),
                             node.camera.rotation.transpose() * node.velocity},
                            frames_[k].sightings});
  }
  return start;
}

InitialState VisualInertialBundle::start() const {
  constexpr int kCloned = 6 * InitialState::kClones, kErrors = InitialState::kSize + kCloned;
  const int size = estimate_.size(), last = estimate_.count() - 1, extra = Dense::padded(size + 1);
  InitialState start = read_out(estimate_);

  // With the Jacobian of the filter's errors beside the normal equations, factoring gives its covariance.
  const int link = extra + kErrors + 1, columns = link + (pair_ ? link_at::kSize : 0);
  Dense system(size, columns);
  for (int row = 0; row < size; ++row) std::copy_n(best_.normal[row], size, system[row]);
  constexpr double kStep = 1e-6;
  std::vector<double> step(size);
  for (int row = BundleEstimate::pose_at(last - InitialState::kClones); row < size; ++row) {
    step[row] = kStep;
    const InitialState moved = read_out(estimate_.moved(step.data()));
    step[row] = 0;
    const auto put = [&](int index, const Vec3& error) {
      Vec3::Map(system[row] + extra + index) = error / kStep;
    };
    const Vec3 turn = log_rotation(moved.rotation * start.rotation.transpose());
    const Vec3 heading(0, 0, turn.z());  // which is the frame's own
    put(at::kAttitude, turn - heading);
    put(at::kVelocity, moved.velocity - exp_rotation(turn) * start.velocity);
    for (int k = 0; k < InitialState::kClones; ++k) {
      const Transform error = moved.clones[k].camera * start.clones[k].camera.inverse();
      put(InitialState::kSize + 6 * k, log_rotation(error.rotation) - heading);
      put(InitialState::kSize + 6 * k + 3, error.position);
    }
  }
  for (int i = 0; i < rig_at::kSize; ++i) system[estimate_.rig_index(i)][extra + at::kRig + i] = 1;
  system[estimate_.common_at() + Common::kScale][extra + kErrors] = 1 / estimate_.common.scale;
  for (int i = 0; link + i < columns; ++i) system[estimate_.partner_at() + i][link + i] = 1;
  if (pair_) start.partner = {.link = *estimate_.partner};
  const int rank = factor_rows(system, size, columns, 1e-15);

  double scale_variance = rank == size ? 0 : 1e6;
  for (int row = 0; row < size; ++row) {
    const Eigen::Map<const Vec<kErrors>> values(system[row] + extra);
    start.covariance.noalias() +=
        values.head<InitialState::kSize>().lazyProduct(values.head<InitialState::kSize>().transpose());
    start.clone_covariance.noalias() += values.tail<kCloned>().lazyProduct(values.transpose());
    scale_variance += square(system[row][extra + kErrors]);
    if (!pair_) continue;
    const Eigen::Map<const LinkVector> own(system[row] + link);
    start.partner->covariance.leftCols<kErrors>().noalias() += own.lazyProduct(values.transpose());
    start.partner->covariance.rightCols<link_at::kSize>().noalias() += own.lazyProduct(own.transpose());
  }
  start.scale_sigma = std::sqrt(scale_variance);
  start.scene_inverse_depth = best_.misfits.inverse_depth / estimate_.common.scale;
  start.sighting_noise = best_.misfits.noise();
  if (pair_) {
    start.scale_sigma =
        std::hypot(start.scale_sigma,
                   range_sigma(start.partner->link, start.partner->covariance.rightCols<link_at::kSize>(),
                               start.scene_inverse_depth));
  }
  return start;
}

// The posterior is the prior times the likelihood, so even a tight prior can be divided out again.
std::array<FaultOdds, Suspect::count> VisualInertialBundle::faults(const InitialState& start) const {
  // Neither the tracks' errors nor the IMU's are as independent as the terms take them to be.
  const double weight = 1 / (2 * std::max(1.0, std::sqrt(inertial_misfit() / 6)));
  const RigMatrix posterior = start.covariance.bottomRightCorner<rig_at::kSize, rig_at::kSize>();
  const RigVector moved = estimate_.rig() - prior_.mean,
                  prior_information = prior_.sigma.array().square().inverse();
  std::array<FaultOdds, Suspect::count> odds;
  for (const Suspect& suspect : kSuspects) {
    FaultScore score{.information = weight * information_of(posterior, suspect)};
    score.gradient = score.information * part_of(moved, suspect);
    score.information.diagonal() -= weight * part_of(prior_information, suspect);
    odds[suspect.id] = weigh(score, suspect, prior_.sigma.cwiseMax(tolerated_sigmas()));
  }
  return odds;
}

}  // namespace dunlin
