#include "navigator/places/home.hpp"

#include <utility>

#include "estimation/world_filter/odometry_errors.hpp"

namespace dunlin {
namespace {

/// With no place on the Earth the declination is not known, and the compass has not been checked.
constexpr double kMagneticNorthSigma = radians(12);

double level_distance(const FromHome& from_home) { return to_vec(from_home.offset).head<2>().norm(); }

FromHome less(const State& state, const FromHome& other) {
  return {to_array(to_vec(state.world_T_body.position) - to_vec(other.offset)),
          std::hypot(std::max(state.position_sigma[0], state.position_sigma[1]), other.sigma),
          std::hypot(state.position_sigma[2], other.height_sigma)};
}

bool on_earth(FrameKind frame) {
  return frame == FrameKind::earth || frame == FrameKind::earth_without_north;
}

}  // namespace

void Home::add(const Rollback& rollback) {
  // One of every fix begins only about when the first was fused.
  constexpr Nanoseconds kAbout = 10'000'000'000;
  if (!in_world_ || rollback.from - kAbout > in_world_->time) return;
  in_world_.reset();
  last_.sigma = std::hypot(last_.sigma, std::min(rollback.shift, level_distance(last_)));
}

bool Home::by_compass(FrameKind frame) const {
  return frame != FrameKind::earth && frame != FrameKind::site && !magnetic_north_.isZero();
}

FromHome Home::along_world(const Reckoning& reckoning, const State& state, FrameKind frame,
                           double heading_sigma) const {
  double turn = heading_between(reckoning.frame_R_body, to_rotation(state.world_T_body.rotation));
  double sigma =
      frame == FrameKind::own ? 0 : std::min(std::hypot(heading_sigma, reckoning.heading_sigma), 1.0);
  if (by_compass(frame)) {
    turn = -std::atan2(magnetic_north_.y(), magnetic_north_.x());
    sigma = kMagneticNorthSigma;
  }
  FromHome turned = reckoning.from_home;
  turned.offset = to_array(yaw_rotation(turn) * to_vec(turned.offset));
  turned.sigma = std::hypot(turned.sigma, sigma * level_distance(turned));
  return turned;
}

FromHome Home::locate(const State& state, FrameKind frame, double heading_sigma,
                      const std::optional<Reckoning>& reckoning) {
  constexpr double kDisagreeingSigmas = 5;
  if (const auto field = std::exchange(field_, std::nullopt);
      field && reckoning && reckoning->heading_sigma < kLostHeading)
    magnetic_north_ += (reckoning->frame_R_body * *field).head<2>().normalized();
  const bool turned = frame != last_frame_ && !(on_earth(frame) && on_earth(last_frame_));
  last_frame_ = frame;
  // A saved map moves the world by its own error, and by the receiver's.
  if (std::exchange(in_map_, state.in_map) != state.in_map || turned) in_world_.reset();
  if (turned) last_.sigma = std::hypot(last_.sigma, level_distance(last_));
  if (reckoning) last_ = along_world(*reckoning, state, frame, heading_sigma);
  // A world that is the odometry's own has nothing to add, nor has one with other axes.
  if (reckoning && (frame == FrameKind::own || by_compass(frame))) return last_;

  const FromHome take_off = less(state, last_);
  if (!in_world_ || take_off.sigma < in_world_->position.sigma / 2) {
    in_world_ = {take_off, state.time};
    return last_;
  }
  const FromHome by_world = less(state, in_world_->position);
  const double apart = (to_vec(by_world.offset) - to_vec(last_.offset)).head<2>().norm();
  if (!reckoning) return last_ = by_world;
  if (by_world.sigma < last_.sigma && apart < kDisagreeingSigmas * std::hypot(by_world.sigma, last_.sigma))
    last_ = by_world;
  return last_;
}

}  // namespace dunlin
