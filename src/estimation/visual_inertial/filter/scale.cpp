#include "estimation/visual_inertial/filter/scale.hpp"

#include <Eigen/Geometry>

#include "estimation/visual_inertial/filter/state.hpp"

namespace dunlin {
namespace {

// The filter in effect fits the camera's motion to the accelerometer. Noise in the thing fitted to
// shrinks the slope, which makes the scale too large: by 3% on a multirotor. The likelihood's gradient
// lacks the term -n^T Q^-1 n for the noise n that the update has explained. A double integrator in
// steady state, whose bandwidth is (Q * information rate)^(1/4), explains bandwidth / sqrt(8) of it a second.
double explained_noise(const Pace& pace, const Vec3& velocity_step) {
  // The filter overstates a sighting's noise, and so explains more than this model of it has it.
  // That stops once the IMU is so poor that each frame places the camera by itself.
  constexpr double kOverstatement = 4.5, kWithPoorImu = 0.3;
  const double overstatement = std::lerp(kWithPoorImu, kOverstatement, pace.ordinary_share);
  // Larger steps come from a start or a recovery, not from noise.
  constexpr double kMostNoise = 10;
  if (pace.position_information == 0) return 0;
  const double power = square(pace.accel_noise);
  const double bandwidth =
      1 / std::hypot(std::pow(power * pace.position_information / pace.interval_s, -0.25),
                     pace.scene_slip / pace.accel_noise);
  const double seconds_of_noise = std::min(velocity_step.squaredNorm() / power, kMostNoise * pace.interval_s);
  // In a slow loop the steps come from errors of tilt, bias and scale instead.
  constexpr double kSlowLoop = 1;  // rad/s
  const double share = 1 / (1 + std::pow(kSlowLoop / bandwidth, 4));
  return share * overstatement * bandwidth / std::sqrt(8.0) * seconds_of_noise;
}

}  // namespace

void ScaleKeeper::reserve(int states) {
  whole_.reserve(states);
  error_.reserve(states);
  scaling_change_.reserve(states);
  probe_.reserve(states);
}

// The error that makes the whole scene, and the motion through it, larger.
void ScaleKeeper::add_scaling(const FilterState& state, double factor) {
  const auto add = [&](int index, const Vec3& vector) {
    Vec3::Map(&scaling_change_[index]) += factor * vector;
  };
  add(at::kPosition, state.pose.position);
  add(at::kVelocity, state.velocity);
  for (int slot = 0; slot < std::ssize(state.clones); ++slot)
    add(at::clone(slot) + 3, state.clones[slot].position);
  for (int camera = 1; camera < state.further.cameras(); ++camera)
    add(state.further.at(camera) + link_at::kShift, state.further.link(camera).parent_T_camera.position);
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    scaling_change_[state.landmark_at(i) + 2] -= factor * state.landmarks[i].point.z();
  }
}

// The scale's error as a function of the state's: from velocity and depths, each as far as it is known.
void ScaleKeeper::choose_probe(const FilterState& state) {
  constexpr double kUnknownBelow = 9;  // a value under three sigmas says little of the scale
  double total = 0;
  probe_.clear();
  const auto read = [&](int index, double value, double variance) {
    probe_.push_back({index, value / variance});
    total += square(value) / variance;
  };
  const double speed_variance = state.covariance.block<3>(at::kVelocity, at::kVelocity).trace();
  for (int axis = 0; axis < 3; ++axis) read(at::kVelocity + axis, state.velocity[axis], speed_variance);
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    const int index = state.landmark_at(i) + 2;
    read(index, -state.landmarks[i].point.z(), state.covariance(index, index));
  }
  for (Term& term : probe_) term.weight /= std::max(total, kUnknownBelow);
}

double ScaleKeeper::sigma(const FilterState& state) {
  choose_probe(state);
  double variance = 0;
  for (const Term& a : probe_) {
    for (const Term& b : probe_) variance += a.weight * b.weight * state.covariance(a.index, b.index);
  }
  return variance > 0 ? std::sqrt(variance) : 0;
}

std::span<const double> ScaleKeeper::correct(FilterState& state, std::span<const double> error,
                                             std::span<const double> applied, const Pace& pace) {
  error_.assign(error.begin(), error.end());
  choose_probe(state);
  double push = -explained_noise(pace, Vec3(&error_[at::kVelocity]));
  const auto with_scale = state.covariance.with(probe_);
  double variance = 0;
  for (const Term& term : probe_) variance += term.weight * with_scale[term.index];
  // While the scale is rough, the steps are mostly its own corrections, and a push would feed on them.
  constexpr double kRoughScale = 0.032;
  push /= 1 + variance / square(kRoughScale);
  // Iterating finds the likeliest state, and noise always costs less at a smaller scale. So the scale stays
  // where the first step put it.
  constexpr std::size_t kLandmarksForAScale = 10;
  if (!applied.empty() && state.landmarks.size() >= kLandmarksForAScale) {
    double further = 0;
    for (const Term& term : probe_) further += term.weight * (error_[term.index] - applied[term.index]);
    if (variance > 0) push -= further / variance;
  }
  for (std::size_t i = 0; i < error_.size(); ++i) {
    error_[i] += push * with_scale[i] * (i < state.kept.size() ? 1 - state.kept[i] : 1);
  }
  whole_ = error_;
  for (std::size_t i = 0; i < applied.size(); ++i) error_[i] -= applied[i];
  if (!Eigen::Map<const Eigen::ArrayXd>(error_.data(), std::ssize(error_)).allFinite()) return whole_;

  // The scaling depends on the estimate. Were the covariance left pointing along the old one, the next
  // frame would seem to measure it. The acceleration scales too, and its estimate has just changed.
  scaling_change_.assign(error_.size(), 0.0);
  Vec3::Map(&scaling_change_[at::kAccelBias]) =
      Vec3(&error_[at::kAccelBias]) -
      state.pose.rotation.transpose() * gravity_vector().cross(Vec3(&error_[at::kAttitude]));
  add_scaling(state, -1);
  state.correct(error_);
  add_scaling(state, 1);
  state.covariance.shear(probe_, scaling_change_);
  return whole_;
}

}  // namespace dunlin
