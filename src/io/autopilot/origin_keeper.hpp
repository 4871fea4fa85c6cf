// Finds out whether the autopilot's EKF has an origin, and gives it one if it has none. With no receiver it
// never gets one by itself, and Copter does not arm without it.
#pragma once

#include "dunlin/types.hpp"
#include "io/autopilot/vehicle_status.hpp"

namespace dunlin::autopilot {

class OriginKeeper {
 public:
  struct Offer {
    /// Its height is above sea level. With none, Copter is given a nominal place, unless it has a receiver
    /// that may yet find the real one.
    std::optional<Geodetic> place;
    bool despite_receiver = false;
  };

  /// With no offer it only finds out.
  explicit OriginKeeper(const std::optional<Offer>& offer) : offer_(offer) {}

  /// The place, in words, once the autopilot has taken ours.
  std::optional<FixedText> take(const mavlink::Packet& packet);
  void take(const mavlink::CommandAck& ack);
  void start_again() { *this = OriginKeeper(offer_); }

  /// Whether to ask for GPS_GLOBAL_ORIGIN now.
  bool due(Nanoseconds now, const VehicleStatus& vehicle);
  /// To send before that.
  std::optional<mavlink::SetGpsGlobalOrigin> offer(const VehicleStatus& vehicle);

  [[nodiscard]] OriginState state() const;

 private:
  std::optional<Offer> offer_;
  std::optional<mavlink::SetGpsGlobalOrigin> sent_;
  Nanoseconds next_ = 0;
  int requests_ = 0, answers_ = 0;
  bool set_ = false;
};

}  // namespace dunlin::autopilot
