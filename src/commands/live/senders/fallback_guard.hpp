// An autopilot goes back to its own receiver if dunlin stops, and no message tells it not to. So while that
// receiver stands rejected in flight, one parameter is held at 0, and put back afterwards.
#pragma once

#include "dunlin/results.hpp"
#include "io/autopilot/notice.hpp"
#include "io/autopilot/parameter_client.hpp"

namespace dunlin::live {

/// It does nothing unless the autopilot is set up to navigate on dunlin's position.
class FallbackGuard {
 public:
  /// `receiver` is autopilot.receiver; with 0 it does nothing.
  explicit FallbackGuard(int receiver) : receiver_(receiver) {}

  /// It may have something to tell the pilot, which has no time yet.
  std::optional<autopilot::Notice> add(const autopilot::ParameterReply& reply);
  /// Call it often. Once the request has been accepted, call `asked`.
  std::optional<autopilot::ParameterRequest> next(const autopilot::VehicleStatus& vehicle, GnssTrust trust);
  void asked() { waiting_ = true; }

  /// Why no position may be sent; empty if one may. An earlier run may have rejected the receiver, which this
  /// one knows no reason to doubt.
  [[nodiscard]] const char* objection(Nanoseconds now);

 private:
  struct Names {
    const char *set_up, *fallback;
    double usual;
  };
  [[nodiscard]] Names names() const;
  [[nodiscard]] bool navigates_on_us() const;
  std::optional<autopilot::Notice> take_fallback(const autopilot::ParameterReply& reply);

  int receiver_, connection_ = 0;
  bool px4_ = false, armed_ = false, waiting_ = false, absent_ = false;
  std::optional<double> set_up_, fallback_;
  std::optional<double> restore_to_;  // while it is barred, or is being
  std::optional<Nanoseconds> unsure_since_;
  bool may_inherit_ = true;  // all that this run has seen fits a restart in flight
  bool rejected_ = false, inherited_ = false, overruled_ = false, has_used_gnss_ = false;
};

}  // namespace dunlin::live
