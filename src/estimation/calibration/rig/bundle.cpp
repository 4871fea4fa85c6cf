#include "estimation/calibration/rig/bundle.hpp"

#include <utility>

namespace dunlin {
namespace {

Vec<6> first_bias_weights() {
  constexpr double kGyroSigma = 0.1, kAccelSigma = 0.3;  // rad/s, m/s^2
  return (Vec<6>() << Vec3::Constant(1 / square(kGyroSigma)), Vec3::Constant(1 / square(kAccelSigma)))
      .finished();
}

Vec<6> biases_of(const KeyframeState& state) {
  return (Vec<6>() << state.gyro_bias, state.accel_bias).finished();
}

}  // namespace

RigBundle::RigBundle(const RigObservations& observations, RigParameters first_rig,
                     std::vector<KeyframeState> first_keyframes, ParameterPrior first_prior,
                     const ImuNoise& first_noise)
    : rig(std::move(first_rig)),
      keyframes(std::move(first_keyframes)),
      prior(std::move(first_prior)),
      noise(first_noise),
      tracks(observations, rig, keyframes),
      observations_(&observations) {}

void RigBundle::correct_readings() {
  const Mat3 gyro = rig.imu.gyro_matrix(), accel = rig.imu.accel_matrix();
  readings_ = observations_->imu;
  for (ImuReading& reading : readings_) {
    reading.rate = gyro * reading.rate;
    reading.force = accel * reading.force;
  }
}

std::vector<KeyframeLink> RigBundle::links(const ImuNoise& imu_noise) const {
  std::vector<KeyframeLink> all;
  all.reserve(keyframes.size());
  for (std::size_t k = 0; k + 1 < keyframes.size(); ++k)
    all.emplace_back(ImuSpan(readings_), keyframes[k], keyframes[k + 1].time, rig.imu, imu_noise);
  return all;
}

double RigBundle::inertial_cost(const std::vector<KeyframeLink>& links, const RigParameters& parameters,
                                const std::vector<KeyframeState>& states) const {
  const Eigen::VectorXd away = parameters - prior.mean;
  double sum =
      away.dot(prior.information * away) + first_bias_weights().dot(biases_of(states[0]).cwiseAbs2());
  for (std::size_t k = 0; k < links.size(); ++k)
    sum += links[k].residual(states[k], states[k + 1], parameters.imu).squaredNorm();
  return sum / 2;
}

BandSystem RigBundle::visual_system() const {
  BandSystem system(tracks.reaches(static_cast<int>(keyframes.size())), rig.size());
  tracks.linearise(rig, keyframes, system);
  return system;
}

std::optional<BandSystem::Reduced> RigBundle::reduce(BandSystem& system, const ImuNoise& imu_noise) const {
  return reduce(system, links(imu_noise));
}

std::optional<BandSystem::Reduced> RigBundle::reduce(BandSystem& system,
                                                     const std::vector<KeyframeLink>& links) const {
  const int end = rig.size();
  Eigen::MatrixXd& corner = system.corner();
  double log_spread = 0;
  for (int k = 0; k < std::ssize(links); ++k) {
    links[k].linearise(k, keyframes[k], keyframes[k + 1], rig.imu, system);
    log_spread += links[k].log_spread();
  }

  const Eigen::VectorXd away = rig - prior.mean, pull = prior.information * away;
  corner.topLeftCorner(end, end) += prior.information;
  corner.col(end).head(end) += pull;
  const Vec<6> bias = biases_of(keyframes[0]), bias_pull = first_bias_weights().cwiseProduct(bias);
  system.own(0).diagonal().tail<6>() += first_bias_weights();
  system.border(0).col(end).tail<6>() += bias_pull;
  corner(end, end) += away.dot(pull) + bias.dot(bias_pull);
  // The scene has no heading or origin of its own, so one keyframe's are held. Its tilt and velocity are
  // only damped, for a recording that does not show them.
  const double held = observations_->corners.empty() ? 1e4 : 1;
  system.own(static_cast<int>(keyframes.size()) / 2).diagonal().head<9>() +=
      (Vec<9>() << 1, 1, Vec<4>::Constant(held), Vec3::Constant(1e-2)).finished();

  std::optional<BandSystem::Reduced> reduced = system.eliminate();
  if (reduced) reduced->improbability += log_spread;
  return reduced;
}

bool RigBundle::adjust(const Options& options) {
  constexpr int kMostHalvings = 6;
  constexpr double kSettledStep = 0.3;   // squared, in sigmas of all the parameters together
  constexpr double kSettledCost = 2e-3;  // as a share
  for (int iteration = 0; iteration < options.iterations; ++iteration) {
    correct_readings();
    tracks.follow_motion(rig, keyframes, ImuSpan(readings_));
    if (options.reweighs) {
      if (iteration == 0) tracks.fit_points(rig, keyframes);
      tracks.weigh(options.sifts);
    }
    const std::vector<KeyframeLink> chain = links(noise);
    const double cost = tracks.fit_points(rig, keyframes) + inertial_cost(chain, rig, keyframes);
    BandSystem system = visual_system();
    std::optional<BandSystem::Reduced> reduced = reduce(system, chain);
    if (!reduced) return false;
    if (options.holds_rig) reduced->step.setZero();
    const std::vector<Vec<BandSystem::kState>> steps = system.keyframe_steps(reduced->step);

    double gain = 0;
    for (int halvings = 0; halvings < kMostHalvings && !(gain > 0); ++halvings) {
      const double share = std::ldexp(1.0, -halvings);
      RigParameters next_rig = rig.stepped(share * reduced->step);
      std::vector<KeyframeState> next = keyframes;
      for (std::size_t k = 0; k < next.size(); ++k) next[k] = next[k].stepped(share * steps[k]);
      BundleTracks moved = tracks;
      gain = cost - moved.fit_points(next_rig, next) - inertial_cost(chain, next_rig, next);
      if (gain > 0)
        std::tie(rig, keyframes, tracks) = std::tuple(std::move(next_rig), std::move(next), std::move(moved));
    }
    if (!(gain > 0) || (gain < kSettledCost * cost && -reduced->step.dot(reduced->gradient) < kSettledStep))
      break;
  }
  correct_readings();
  tracks.follow_motion(rig, keyframes, ImuSpan(readings_));
  return true;
}

}  // namespace dunlin
