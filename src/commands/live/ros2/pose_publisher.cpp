#include "commands/live/ros2/pose_publisher.hpp"

#include "io/recorder/messages.hpp"

namespace dunlin::live {
namespace {

constexpr double kLeastAngleSigma = radians(0.3);

Vec3 floored(const Vector3& speed_sigma) {
  constexpr double kLeastSpeedSigma = 0.02;
  return to_vec(speed_sigma).cwiseMax(kLeastSpeedSigma);
}

ros2::BodyMotion best_motion(const State& state, const StateEstimates& estimates, const Vec3& rate) {
  constexpr double kRateSigma = 0.01;
  const double heading_sigma = radians(estimates.sigma[StateEstimates::attitude + 2]);
  const bool guessed = !std::isfinite(heading_sigma) || (state.place && !state.north_known);
  ros2::BodyMotion best{to_transform(state.world_T_body),
                        to_vec(state.velocity),
                        rate,
                        to_vec(state.position_sigma),
                        floored(state.velocity_sigma),
                        std::hypot(state.tilt_sigma, kLeastAngleSigma),
                        guessed ? kPi : std::min(std::hypot(heading_sigma, kLeastAngleSigma), kPi),
                        kRateSigma};
  // A twist is along the body's axes, and a receiver's velocity is turned into them by the heading.
  const double turned =
      state.place ? 2 * std::sin(best.heading_sigma / 2) * best.velocity.head<2>().norm() : 0;
  for (const int axis : {0, 1}) best.velocity_sigma[axis] = std::hypot(best.velocity_sigma[axis], turned);
  return best;
}

ros2::BodyMotion local_motion(const State& state, const OdometryDrift& drift, const ros2::BodyMotion& best) {
  ros2::BodyMotion local = best;
  local.level_T_body = to_transform(state.odometry_T_body);
  local.velocity = to_vec(state.odometry_velocity);
  local.position_sigma = {drift.level_sigma(), drift.level_sigma(), drift.vertical_sigma()};
  local.velocity_sigma = floored(state.odometry_velocity_sigma);
  local.heading_sigma = drift.heading_sigma();
  // After a hand-over, the odometry still has some of the last estimator's tilt.
  local.tilt_sigma += (local.level_T_body.rotation.row(2) - best.level_T_body.rotation.row(2)).norm();
  if (state.motion == MotionSource::camera || !state.place) return local;
  // The track is then the receiver's. The nose is only as true to it as the heading is known, and once north
  // is found, it is swung round to the track over some seconds.
  constexpr double kSlow = 1;
  const Vec3 slip =
      local.level_T_body.rotation * best.level_T_body.rotation.transpose() * best.velocity - local.velocity;
  local.heading_sigma = std::max(
      {local.heading_sigma, best.heading_sigma, slip.norm() / std::max(local.velocity.norm(), kSlow)});
  local.velocity_sigma.head<2>().setConstant(std::max(
      {local.velocity_sigma.head<2>().maxCoeff(), best.velocity_sigma.head<2>().maxCoeff(), slip.norm()}));
  return local;
}

}  // namespace

void PosePublisher::publish(const State& state, const StateEstimates& estimates, Nanoseconds stamp) {
  drift_.add(state, estimates);
  if (state.tracking == Tracking::lost || !predictor_.last_sample()) return;
  const ros2::BodyMotion best = best_motion(state, estimates, predictor_.predict(state, state.time).rate),
                         local = local_motion(state, drift_, best);
  const Transform odom_T_level = ros2::flu_T_frd(),
                  map_T_level = in_site_ ? ros2::flu_T_frd() : ros2::enu_T_ned();

  // The frames go first, so that whoever takes the rest can look them up at once.
  const Transform odom_T_base = ros2::parent_T_base(odom_T_level, local.level_T_body),
                  map_T_base = ros2::parent_T_base(map_T_level, best.level_T_body);
  const FrameLink links[] = {{link_.map_frame, link_.odom_frame, to_pose(map_T_base * odom_T_base.inverse())},
                             {link_.odom_frame, link_.base_frame, to_pose(odom_T_base)}};
  if (link_.tf) link_.tf->write(ros2::transforms_message(stamp, links).bytes());
  link_.odometry.write(
      ros2::odometry_message(stamp, link_.odom_frame, link_.base_frame, odom_T_level, local).bytes());
  link_.map_odometry.write(
      ros2::odometry_message(stamp, link_.map_frame, link_.base_frame, map_T_level, best).bytes());
  ++published_;
  if (!state.place) return;
  // A site's axes need not point north.
  const auto [first, second, down] = state.position_sigma;
  const double larger = std::max(first, second);
  const Vector3 sigma{in_site_ ? larger : second, in_site_ ? larger : first, down};
  link_.fix.write(recorder::place_message(stamp, link_.base_frame, *state.place, sigma).bytes());
}

}  // namespace dunlin::live
