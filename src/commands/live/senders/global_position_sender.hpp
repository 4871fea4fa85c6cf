// Latitude and longitude: when there are any to send, and the form that each autopilot takes.
#pragma once

#include <boost/circular_buffer.hpp>

#include "commands/live/senders/correction_slew.hpp"
#include "commands/live/senders/home_hold.hpp"
#include "commands/live/senders/odometry_sender.hpp"

namespace dunlin::live {

class GlobalPositionSender {
 public:
  using Message =
      std::variant<std::monostate, mavlink::GpsInput, mavlink::GlobalPositionSensor, mavlink::CommandInt>;

  static constexpr const char* kNoNorth =
      "north is not known and GNSS is not trusted, so no position is sent";

  /// `form` is autopilot.global_position. `bearing` is that of the world frame's first axis, in radians.
  GlobalPositionSender(std::string_view form, int receiver, double bearing, bool holds_home);

  /// The receiver's own velocity stands in for ours while north is not known.
  void add(const GnssFix& fix) { fixes_.push_back(fix); }
  /// Call it with each prediction from a state that can be vouched for. It gives a message now and then.
  Message next(const State& state, const Prediction& prediction, const autopilot::VehicleStatus& vehicle,
               Nanoseconds unix_time);
  /// Call it when there is no such state.
  void withhold(const char* reason) { withheld_ = form_ == Form::off ? kOff : reason; }

  /// Why none is being sent; empty if they are.
  [[nodiscard]] const char* withheld() const { return withheld_; }
  /// True once for each spell that it is withheld for want of north.
  bool take_warning() { return std::exchange(warning_due_, false); }
  /// Once for each spell: how far the position is held from the estimate, if its accuracy leaves that out.
  std::optional<double> take_hold_notice() { return std::exchange(hold_notice_, std::nullopt); }

 private:
  enum class Form { stream, reset, off };
  static constexpr const char* kOff = "autopilot.global_position is off";

  /// From a state to the present, north, east and down. The sigmas are of what the state's own leave out.
  struct Motion {
    Vec3 shift, velocity;
    double position_sigma = 0, speed_sigma = 0;
  };

  [[nodiscard]] const char* objection(const State& state, Nanoseconds now,
                                      const autopilot::VehicleStatus& vehicle) const;
  void hold_to_home(const State& state, const autopilot::VehicleStatus& vehicle, Motion& motion);
  void watch_north(Nanoseconds now);
  /// The newest that the state has seen, if it is recent.
  [[nodiscard]] const GnssFix* fix_behind(const State& state) const;
  [[nodiscard]] Motion motion_of(const State& state, const Prediction& prediction) const;
  [[nodiscard]] Motion motion_without_north(const State& state, const Prediction& prediction) const;

  Form form_;
  int receiver_;
  Mat3 ned_R_world_;
  bool has_geoid_, holds_home_;
  HomeHold hold_;
  std::optional<double> hold_notice_;
  CorrectionSlew slew_;
  boost::circular_buffer<GnssFix> fixes_{64};
  boost::circular_buffer<Prediction> predictions_{128};  // over 4 s
  std::optional<Nanoseconds> last_sent_, unix_minus_flight_, no_north_since_;
  const char* withheld_ = "tracking has not started";
  bool warned_ = false, warning_due_ = false, hold_told_ = false;
};

}  // namespace dunlin::live
