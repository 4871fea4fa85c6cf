#include "live/feeds/setpoint_feed.hpp"

namespace dunlin::live {

void SetpointFeed::add(const link::OwnEstimate& own, const PoseFeed& poses) {
  if (!poses.basis()) return;
  const int epoch = poses.basis()->epoch;
  if (const auto ours = own.position ? poses.pose_at(own.position_time) : std::nullopt)
    position_ = Match{own.position_time, epoch, to_vec(*own.position), ours->position};
  if (const auto ours = own.roll_pitch_yaw ? poses.pose_at(own.attitude_time) : std::nullopt)
    heading_ = Match{
        own.attitude_time, epoch, {(*own.roll_pitch_yaw)[2], 0, 0}, {to_euler(ours->rotation).z(), 0, 0}};
}

SetpointFeed::Message SetpointFeed::next(const Orders& orders, const link::Vehicle& vehicle, int engagement,
                                         const PoseFeed& poses, Nanoseconds now) {
  constexpr double kFreshSeconds = 0.5, kBlindSeconds = 3, kDescent = 0.35;
  const auto [system, component] = vehicle.address;
  mavlink::SetPositionTargetLocalNed target{.time_boot_ms = static_cast<mavlink::u32>(now / 1'000'000),
                                            .type_mask = mavlink::kVelocityOnly,
                                            .target_system = system,
                                            .target_component = component,
                                            .coordinate_frame = mavlink::kFrameLocalNed};
  if (poses.basis() || !vehicle.following) poses_flowed_ = now;
  if (!vehicle.following) return target;
  // Silence is how the vehicle is handed back: the autopilot's failsafe then acts.
  if (!poses_flowed_ || to_seconds(now - *poses_flowed_) > kBlindSeconds) return {};

  const Setpoint& setpoint = orders.setpoint;
  const double age = to_seconds(now - setpoint.time);
  if (!poses.basis() || orders.epoch != poses.basis()->epoch || orders.engagement != engagement ||
      age > kFreshSeconds)
    return target;
  // An autopilot sees that it has landed only while it is asked to descend.
  if (orders.touched_down && vehicle.landed != mavlink::kOnGround) target.velocity[2] = kDescent;
  const auto fresh = [&](const std::optional<Match>& match) {
    return match && match->epoch == orders.epoch && to_seconds(now - match->time) < kFreshSeconds;
  };
  if (setpoint.control != Control::flying || !position_ || !heading_ || !fresh(position_) || !fresh(heading_))
    return target;

  // Copter leaves the ground only on a command, and any setpoint would end the climb.
  if (vehicle.make == mavlink::kAutopilotArduPilot && orders.climb > 0 &&
      (vehicle.landed == mavlink::kOnGround || vehicle.landed == mavlink::kTakingOff)) {
    if (vehicle.landed == mavlink::kTakingOff || (take_off_asked_ && to_seconds(now - *take_off_asked_) < 1))
      return {};
    take_off_asked_ = now;
    return mavlink::CommandLong{
        {0, 0, 0, 0, 0, 0, static_cast<float>(orders.climb)}, mavlink::kTakeOff, system, component};
  }

  const double turn = heading_->theirs.x() - heading_->ours.x();
  const Vec3 velocity = yaw_rotation(turn) * to_vec(setpoint.velocity);
  const Vec3 position =
      position_->theirs + yaw_rotation(turn) * (to_vec(setpoint.position) - position_->ours) + age * velocity;
  for (int i = 0; i < 3; ++i) {
    target.position[i] = static_cast<float>(position[i]);
    target.velocity[i] = static_cast<float>(velocity[i]);
  }
  target.yaw = static_cast<float>(wrap_angle(setpoint.heading + turn));
  target.type_mask = mavlink::kPositionVelocityAndYaw;
  return target;
}

}  // namespace dunlin::live
