#include "io/autopilot/origin_keeper.hpp"

#include <cmath>
#include <utility>

namespace dunlin::autopilot {

using namespace mavlink;

std::optional<FixedText> OriginKeeper::take(const Packet& packet) {
  constexpr i64 kRounding = 10;
  const auto origin = packet.as<GpsGlobalOrigin>();
  if (!origin || std::exchange(set_, true) || !sent_ ||
      std::abs(i64{origin->latitude} - sent_->latitude) > kRounding ||
      std::abs(i64{origin->longitude} - sent_->longitude) > kRounding)
    return std::nullopt;
  return FixedText().append(
      "the EKF had none, and is given {:.6f}, {:.6f}{}", 1e-7 * sent_->latitude, 1e-7 * sent_->longitude,
      std::string_view(offer_.value().place ? "" : ": a nominal place, since the site's is not known"));
}

void OriginKeeper::take(const CommandAck& ack) {
  // A request that was not understood says nothing of the origin.
  if (ack.command == kRequestMessage && ack.result != kUnsupported && requests_ > 0) ++answers_;
}

// Neither autopilot says that it has none, and PX4 would let ours replace the one that it has. So it must
// answer several requests with nothing.
OriginState OriginKeeper::state() const {
  constexpr int kEnough = 5;
  if (set_) return OriginState::set;
  return requests_ >= kEnough && answers_ >= kEnough ? OriginState::none : OriginState::unknown;
}

bool OriginKeeper::due(Nanoseconds now, const VehicleStatus& vehicle) {
  constexpr Nanoseconds kEager = 300'000'000, kLazy = 1'000'000'000;
  constexpr int kEagerRequests = 8;
  if (set_ || vehicle.armed || now < next_) return false;
  next_ = now + (++requests_ < kEagerRequests ? kEager : kLazy);
  return true;
}

std::optional<SetGpsGlobalOrigin> OriginKeeper::offer(const VehicleStatus& vehicle) {
  // In the open sea, so that nobody takes it for real. ArduPilot refuses 0, 0 itself.
  constexpr Geodetic kNominal{0.01, 0.01, 0};
  // PX4 needs none. Given one, it loses its position for a second, and its failsafes climb and return
  // indoors.
  if (!offer_ || state() != OriginState::none || vehicle.make == kAutopilotPx4) return std::nullopt;
  const bool nominal = vehicle.is_copter() && (offer_->despite_receiver || vehicle.has_receiver == false);
  if (!offer_->place && !nominal) return std::nullopt;
  const auto [latitude, longitude, height] = offer_->place.value_or(kNominal);
  const auto whole = [](double value) { return static_cast<i32>(std::lround(value)); };
  return sent_ = {whole(1e7 * latitude), whole(1e7 * longitude), whole(1e3 * height), vehicle.address.system};
}

}  // namespace dunlin::autopilot
