#include "commands/live/senders/landing_sender.hpp"

#include <utility>

namespace dunlin::live {

void LandingSender::add(const autopilot::ParameterReply& reply) {
  constexpr double kGps = 3;
  if (reply.name == kPositionSource && reply.outcome <= autopilot::ParameterReply::armed)
    on_receiver_ = reply.value == kGps;
}

void LandingSender::add(const mavlink::CommandAck& ack) {
  accepted_ |= sent_ > 0 && ack.command == mavlink::kLand && ack.result == mavlink::kAccepted;
}

bool LandingSender::needed(const autopilot::VehicleStatus& vehicle) const {
  return vehicle.is_copter() && vehicle.following && vehicle.landed != mavlink::kOnGround && !on_receiver_;
}

std::optional<mavlink::CommandLong> LandingSender::next(const autopilot::VehicleStatus& vehicle,
                                                        bool abandoned) {
  constexpr mavlink::u8 kMostTries = 20;  // by then its EKF failsafe is at hand
  const bool fresh = std::exchange(heartbeats_, vehicle.heartbeats) != vehicle.heartbeats;
  if (!abandoned || !needed(vehicle)) {
    sent_ = 0;
    accepted_ = false;
    return std::nullopt;
  }
  if (!fresh || accepted_ || sent_ == kMostTries) return std::nullopt;
  return mavlink::CommandLong{{}, mavlink::kLand, vehicle.address.system, vehicle.address.component, sent_++};
}

}  // namespace dunlin::live
