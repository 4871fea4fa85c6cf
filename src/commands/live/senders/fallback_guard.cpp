#include "commands/live/senders/fallback_guard.hpp"

#include <utility>

namespace dunlin::live {

using autopilot::Notice, autopilot::ParameterReply, autopilot::ParameterRequest;

FallbackGuard::Names FallbackGuard::names() const {
  return px4_ ? Names{"EKF2_AGP0_CTRL", "EKF2_GPS_CTRL", 7} : Names{"GPS_PRIMARY", "GPS_AUTO_SWITCH", 4};
}

// ArduPilot counts its receivers from 0, and dunlin is the one that it does not read.
bool FallbackGuard::navigates_on_us() const {
  return set_up_ && (px4_ ? *set_up_ != 0 : *set_up_ == (receiver_ == 1 ? 1 : 0));
}

std::optional<Notice> FallbackGuard::add(const ParameterReply& reply) {
  const bool fallback = reply.name == names().fallback;
  if (!fallback && reply.name != names().set_up) return std::nullopt;
  waiting_ = false;
  absent_ |= reply.outcome == ParameterReply::missing;
  if (reply.outcome == ParameterReply::missing || reply.outcome == ParameterReply::unanswered)
    return std::nullopt;
  if (fallback) return take_fallback(reply);
  set_up_ = reply.value;
  may_inherit_ &= navigates_on_us();
  return std::nullopt;
}

std::optional<Notice> FallbackGuard::take_fallback(const ParameterReply& reply) {
  const std::optional<double> before = std::exchange(fallback_, reply.value);
  const auto notice = [&](const char* name, const char* reason) {
    return Notice{0, name, FixedText().append("{} is {}: {}", reply.name.view(), reply.value, reason)};
  };
  if (reply.outcome == ParameterReply::refused) {
    overruled_ = true;
    restore_to_.reset();
    return notice("fallback_refused", "the autopilot would not change it");
  }
  if (navigates_on_us() && std::exchange(may_inherit_, false) && reply.value == 0) {
    inherited_ = true;
    restore_to_ = names().usual;
    return notice("fallback_barred", "GNSS was rejected before dunlin restarted, so it is not passed on");
  }
  if (!restore_to_ || (before == 0.0) == (reply.value == 0)) return std::nullopt;
  if (reply.value == 0) return notice("fallback_barred", "the autopilot will not use its own receiver");
  // If we did not ask for this, the pilot did, and has the last word.
  overruled_ = reply.outcome != ParameterReply::set;
  inherited_ = false;
  restore_to_.reset();
  return notice("fallback_allowed", "the autopilot may use its own receiver again");
}

std::optional<ParameterRequest> FallbackGuard::next(const autopilot::VehicleStatus& vehicle,
                                                    GnssTrust trust) {
  has_used_gnss_ |= trust != GnssTrust::none;
  // A receiver that falls silent has not been cleared.
  if (trust == GnssTrust::rejected || trust == GnssTrust::trusted) rejected_ = trust == GnssTrust::rejected;
  overruled_ &= rejected_;
  const bool known = vehicle.make == mavlink::kAutopilotPx4 || vehicle.make == mavlink::kAutopilotArduPilot;
  if (receiver_ == 0 || !vehicle.heard || !known) return std::nullopt;
  px4_ = vehicle.make == mavlink::kAutopilotPx4;
  armed_ = vehicle.armed;
  may_inherit_ &= armed_;
  if (std::exchange(connection_, vehicle.connections) != connection_) {
    set_up_ = fallback_ = std::nullopt;
    waiting_ = absent_ = false;
  }
  if (waiting_ || absent_) return std::nullopt;
  if (!set_up_) return ParameterRequest{names().set_up};
  if (!navigates_on_us()) return std::nullopt;
  if (!fallback_) return ParameterRequest{names().fallback};

  inherited_ &= armed_;
  const bool bar = armed_ && (rejected_ || inherited_) && !overruled_;
  if (bar && *fallback_ != 0) {
    restore_to_ = fallback_;
    return ParameterRequest{names().fallback, 0, true};
  }
  if (bar || !restore_to_) return std::nullopt;
  return ParameterRequest{names().fallback, restore_to_, true};
}

const char* FallbackGuard::objection(Nanoseconds now) {
  constexpr Nanoseconds kPatience = 1'000'000'000;
  const bool unsure = armed_ && may_inherit_ && !absent_;
  unsure_since_ = unsure ? std::optional(unsure_since_.value_or(now)) : std::nullopt;
  if (!has_used_gnss_) return "";
  if (inherited_) return "GNSS was rejected before dunlin restarted, and this position rests on it";
  return unsure && now - *unsure_since_ < kPatience ? "the autopilot's set-up is being read" : "";
}

}  // namespace dunlin::live
