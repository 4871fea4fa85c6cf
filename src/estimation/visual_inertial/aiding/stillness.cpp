#include "estimation/visual_inertial/aiding/stillness.hpp"

#include "estimation/visual_inertial/visual/parallax.hpp"

namespace dunlin {
namespace {

constexpr double kStillPixels = 0.7;
constexpr double kShortestSeconds = 0.3, kLongestSeconds = 5;
constexpr double kMostCreep = 1.5;  // m/s
constexpr int kMinPoints = 10;
constexpr double kMinSigma = 0.01;  // m/s; a standing airframe still trembles

}  // namespace

bool Stillness::add(FilterState& state, const ImuSpan& imu, const Sightings& sightings,
                    double scene_inverse_depth) {
  Parallax moved;
  if (!reference_.empty()) {
    reference_R_now_ *= imu.turn(latest_, state.time, state.bias.gyro);
    const Mat3 imu_R_camera =
        state.mount.imu_T_camera.rotation * state.further.first_T_camera(reference_.front().camera).rotation;
    moved = parallax(reference_, sightings,
                     imu_R_camera.transpose() * reference_R_now_.transpose() * imu_R_camera, 0.8, scratch_);
    // Standing, the picture is steadier than the gyro's idea of it.
    moved.angle =
        std::min(moved.angle, parallax(reference_, sightings, Mat3::Identity(), 0.8, scratch_).angle);
  }
  latest_ = state.time;
  const double seconds = to_seconds(state.time - since_);
  const bool still = moved.shared >= kMinPoints && moved.angle < kStillPixels * pixel_angle_;
  if (!still || seconds > kLongestSeconds) {
    reference_ = sightings;
    since_ = state.time;
    reference_R_now_.setIdentity();
  }
  if (!still) contradicted_.reset();
  if (!still || seconds < kShortestSeconds) return false;

  // As fast as could have begun within the shortest time that is looked at.
  const double sigma = kMinSigma + moved.angle / (scene_inverse_depth * kShortestSeconds);
  const Mat3 covariance = state.velocity_covariance() + square(sigma) * Mat3::Identity();
  const double surprise = state.velocity.dot(covariance.inverse() * state.velocity);
  if (surprise > chi_square_at(3, 3)) {
    // At speed, a still picture is of the airframe or the horizon.
    if (state.velocity.norm() > kMostCreep) return false;
    contradicted_ = contradicted_.value_or(state.time);
  }
  // The IMU may be wrong, or the scene too far away to show a motion that has just begun. Until the
  // pictures must have shown it, the velocity is made unsure enough for either.
  if (contradicted_) {
    constexpr double kEitherSigmas = 2, kWouldShowSeconds = 1.2;
    const double share = std::max(1 / square(kEitherSigmas) - 1 / surprise, 0.0);
    state.covariance.add<3>(at::kVelocity, share * state.velocity * state.velocity.transpose());
    if (to_seconds(state.time - *contradicted_) < kWouldShowSeconds) return false;
    contradicted_.reset();
  }
  state.rows.clear();
  state.rows.measure(Vec3(-state.velocity / sigma), on(at::kVelocity, Mat3::Identity() / sigma));
  state.update(state.rows);
  return true;
}

}  // namespace dunlin
