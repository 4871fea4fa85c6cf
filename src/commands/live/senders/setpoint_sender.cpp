#include "commands/live/senders/setpoint_sender.hpp"

#include <utility>

namespace dunlin::live {
namespace {

constexpr double kFreshSeconds = 0.5;

}  // namespace

void SetpointSender::add(const autopilot::OwnEstimate& own, const OdometrySender& poses) {
  if (!poses.basis()) return;
  const int epoch = poses.basis()->epoch;
  if (const auto ours = own.position ? poses.pose_at(own.position_time) : std::nullopt)
    position_ = Match{own.position_time, epoch, to_vec(*own.position), ours->position};
  if (const auto ours = own.roll_pitch_yaw ? poses.pose_at(own.attitude_time) : std::nullopt)
    heading_ = Match{
        own.attitude_time, epoch, {(*own.roll_pitch_yaw)[2], 0, 0}, {to_euler(ours->rotation).z(), 0, 0}};
}

void SetpointSender::add(const mavlink::CommandAck& ack) {
  if (ack.command != mavlink::kTakeOff || !take_off_ || take_off_->result ||
      ack.result == mavlink::kTemporarilyRejected)
    return;
  take_off_->result = ack.result == mavlink::kInProgress ? mavlink::kAccepted : ack.result;
  refused_take_offs_ += take_off_->result == mavlink::kAccepted ? 0 : 1;
}

void SetpointSender::watch_the_match(const OdometrySender& poses, Nanoseconds now) {
  constexpr double kPatienceSeconds = 1.5;
  const bool waiting = poses.basis() && !matched(poses.basis()->epoch, now);
  unmatched_since_ = waiting ? std::optional(unmatched_since_.value_or(now)) : std::nullopt;
  unmatched_ = waiting && to_seconds(now - *unmatched_since_) > kPatienceSeconds;
}

bool SetpointSender::matched(int epoch, Nanoseconds now) const {
  const auto fresh = [&](const std::optional<Match>& match) {
    return match && match->epoch == epoch && to_seconds(now - match->time) < kFreshSeconds;
  };
  return fresh(position_) && fresh(heading_);
}

// Silence is how the vehicle is handed back. PX4 returns to Offboard by itself if setpoints return, so the
// silence lasts until someone decides otherwise. Copter needs LandingSender too.
void SetpointSender::watch_for_failsafe(const autopilot::VehicleStatus& vehicle, bool sighted,
                                        Nanoseconds now) {
  constexpr double kBlindSeconds = 3;
  // Before there is a clock, `now` is 0.
  if (sighted || !vehicle.following || poses_flowed_.value_or(0) == 0) poses_flowed_ = now;
  const bool left = std::exchange(followed_, vehicle.following) && !vehicle.following;
  if ((left && !sighted) || to_seconds(now - poses_flowed_.value_or(0)) > kBlindSeconds) silenced_ = true;
  if (vehicle.heard && !vehicle.following &&
      (!vehicle.armed || vehicle.left_by_choice || vehicle.make != mavlink::kAutopilotPx4))
    silenced_ = false;
}

SetpointSender::Message SetpointSender::hold(const autopilot::VehicleStatus& vehicle, Nanoseconds now) const {
  if (silenced_) return {};
  // With no yaw rate, Copter would turn toward its travel as it brakes.
  const bool copter = vehicle.following && vehicle.make == mavlink::kAutopilotArduPilot;
  return mavlink::SetPositionTargetLocalNed{
      .time_boot_ms = static_cast<mavlink::u32>(now / 1'000'000),
      .type_mask = copter ? mavlink::kVelocityAndYawRate : mavlink::kVelocityOnly,
      .target_system = vehicle.address.system,
      .target_component = vehicle.address.component,
      .coordinate_frame = mavlink::kFrameLocalNed};
}

// Copter leaves the ground only on a command. Any setpoint would end the climb, and a second command would
// begin it again. It climbs at its own speed, so it is asked only for a hop.
SetpointSender::Message SetpointSender::take_off(double climb, const autopilot::VehicleStatus& vehicle,
                                                 Nanoseconds now) {
  constexpr double kHop = 0.3, kRetrySeconds = 1;
  if (vehicle.landed == mavlink::kTakingOff ||
      (take_off_ && (take_off_->result || to_seconds(now - take_off_->asked) < kRetrySeconds)))
    return {};
  take_off_ = {now, std::nullopt};
  return mavlink::CommandLong{
      {0, 0, 0, 0, 0, 0, static_cast<float>(vehicle.above_home + std::min(climb, kHop))},
      mavlink::kTakeOff,
      vehicle.address.system,
      vehicle.address.component};
}

Vec3 SetpointSender::acceleration_of(const Setpoint& setpoint) {
  constexpr double kHardest = 1.5;  // m/s^2, as the commander's; only its guard stops faster
  if (!last_flown_) {
    acceleration_.setZero();
  } else if (setpoint.time > last_flown_->time) {
    acceleration_.head<2>() = (to_vec(setpoint.velocity) - to_vec(last_flown_->velocity)).head<2>() /
                              to_seconds(setpoint.time - last_flown_->time);
    acceleration_ /= std::max(acceleration_.norm() / kHardest, 1.0);
  }
  last_flown_ = setpoint;
  return acceleration_;
}

SetpointSender::Message SetpointSender::next(const GuidanceOutput& orders,
                                             const autopilot::VehicleStatus& vehicle, int engagement,
                                             const OdometrySender& poses, Nanoseconds now) {
  constexpr float kDescent = 0.35F;
  watch_for_failsafe(vehicle, poses.basis().has_value(), now);
  watch_the_match(poses, now);
  const Setpoint& setpoint = orders.setpoint;
  const double age = to_seconds(now - setpoint.time);
  const bool in_doubt = silenced_ || !vehicle.following || !poses.basis() ||
                        orders.epoch != poses.basis()->epoch || orders.engagement != engagement ||
                        age > kFreshSeconds || !matched(orders.epoch, now);
  if (!in_doubt && setpoint.control == Control::flying && vehicle.make == mavlink::kAutopilotArduPilot &&
      orders.climb > 0 && (vehicle.landed == mavlink::kOnGround || vehicle.landed == mavlink::kTakingOff))
    return take_off(orders.climb, vehicle, now);
  take_off_.reset();
  if (in_doubt || setpoint.control != Control::flying) last_flown_.reset();
  if (in_doubt) return hold(vehicle, now);
  auto target = std::get<mavlink::SetPositionTargetLocalNed>(hold(vehicle, now));
  // An autopilot sees that it has landed only while it is asked to descend.
  if (orders.touched_down && vehicle.landed != mavlink::kOnGround) target.velocity[2] = kDescent;
  if (setpoint.control != Control::flying) return target;

  const double turn = heading_->theirs.x() - heading_->ours.x();
  const Vec3 velocity = yaw_rotation(turn) * to_vec(setpoint.velocity);
  Vec3 position =
      position_->theirs + yaw_rotation(turn) * (to_vec(setpoint.position) - position_->ours) + age * velocity;
  // An autopilot that has fallen behind in a descent would hurry to catch up, and meet the floor too fast.
  constexpr double kDescending = 0.1, kLead = 0.03;
  if (velocity.z() > kDescending)
    position.z() = std::min(position.z(),
                            position_->theirs.z() + to_seconds(now - position_->time) * velocity.z() + kLead);
  for (int i = 0; i < 3; ++i) {
    target.position[i] = static_cast<float>(position[i]);
    target.velocity[i] = static_cast<float>(velocity[i]);
  }
  target.yaw = static_cast<float>(wrap_angle(setpoint.heading + turn));
  target.type_mask = mavlink::kPositionVelocityAndYaw;
  // Copter shapes its own path to a setpoint. PX4 does not, and with no feed-forward it overshoots every
  // stop.
  if (vehicle.make == mavlink::kAutopilotPx4) {
    const Vec3 acceleration = yaw_rotation(turn) * acceleration_of(setpoint);
    for (int i = 0; i < 3; ++i) target.acceleration[i] = static_cast<float>(acceleration[i]);
    target.type_mask = mavlink::kAllButYawRate;
  }
  return target;
}

}  // namespace dunlin::live
