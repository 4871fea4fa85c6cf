#include "commands/rehearse/autopilot.hpp"

#include <algorithm>

namespace dunlin::rehearsal {

Setpoint RehearsedAutopilot::step(Nanoseconds now, const Setpoint& asked,
                                  const std::optional<State>& estimate, bool on_floor,
                                  const std::optional<Setpoint>& by_hand) {
  constexpr double kPilotSeconds = 1, kHoverSeconds = 2.5, kSure = 0.2, kDescent = 0.35;
  const bool aloft = !land_detector_.landed();
  const bool fed = estimate && estimate->tracking != Tracking::lost &&
                   (!aloft || (estimate->tracking == Tracking::good &&
                               std::ranges::max(estimate->position_sigma) < kSure));
  fed_since_ = fed ? std::optional(fed_since_.value_or(now)) : std::nullopt;
  following_ |= fed_since_ && to_seconds(now - *fed_since_) >= (aloft ? kHoverSeconds : kPilotSeconds);

  Setpoint followed = asked;
  if (!following_ || asked.control != Control::flying) followed = {now, Control::pilot};
  if (!following_ && by_hand) followed = *by_hand;
  if (asked.touched_down && estimate) {
    followed = {
        estimate->time, Control::flying, estimate->odometry_T_body.position, {0, 0, kDescent}, asked.heading};
  }
  land_detector_.add(now, on_floor, followed.velocity[2]);
  if (land_detector_.landed()) followed.control = Control::grounded;
  return followed;
}

AutopilotStatus RehearsedAutopilot::status() const {
  return {.following = following_,
          .engagement = following_ ? 1 : 0,
          .landed = land_detector_.landed() ? LandedState::on_ground : LandedState::in_air};
}

}  // namespace dunlin::rehearsal
