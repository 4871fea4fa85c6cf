#include "commands/live/ros2/pose_publisher.hpp"

#include "io/recorder/messages.hpp"

namespace dunlin::live {

void PosePublisher::publish(const State& state, const StateEstimates& estimates, Nanoseconds stamp) {
  constexpr double kLeastSpeed = 0.02, kLeastAngle = radians(0.3), kRateSigma = 0.01;
  drift_.add(state, estimates);
  if (state.tracking == Tracking::lost || !predictor_.last_sample()) return;
  const auto floored = [&](const Vector3& sigma) -> Vec3 { return to_vec(sigma).cwiseMax(kLeastSpeed); };
  const ros2::BodyMotion local{to_transform(state.odometry_T_body),
                               to_vec(state.odometry_velocity),
                               predictor_.predict(state, state.time).rate,
                               {drift_.level_sigma(), drift_.level_sigma(), drift_.vertical_sigma()},
                               floored(state.odometry_velocity_sigma),
                               std::hypot(state.tilt_sigma, kLeastAngle),
                               drift_.heading_sigma(),
                               kRateSigma};
  const double heading_sigma = radians(estimates.sigma[StateEstimates::attitude + 2]);
  const bool guessed = !std::isfinite(heading_sigma) || (state.place && !state.north_known);
  const ros2::BodyMotion best{to_transform(state.world_T_body),
                              to_vec(state.velocity),
                              local.rate,
                              to_vec(state.position_sigma),
                              floored(state.velocity_sigma),
                              local.tilt_sigma,
                              guessed ? kPi : std::hypot(heading_sigma, kLeastAngle),
                              kRateSigma};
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
