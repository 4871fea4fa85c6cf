// The rehearsed vehicle's autopilot and pilot, with no MAVLink between them and the commander.
#pragma once

#include "dunlin/commander.hpp"
#include "sim/indoor/land_detector.hpp"

namespace dunlin::rehearsal {

class RehearsedAutopilot {
 public:
  /// Gives what the controller is to follow. The pilot arms and hands over once poses have flowed for a
  /// second. Until then it flies `by_hand`, if there is that; in the air it waits longer, for a sure pose.
  Setpoint step(Nanoseconds now, const Setpoint& asked, const std::optional<State>& estimate, bool on_floor,
                const std::optional<Setpoint>& by_hand = {});
  [[nodiscard]] bool about_to_hand_over() const { return fed_since_.has_value(); }
  [[nodiscard]] AutopilotStatus status() const;

 private:
  LandDetector land_detector_;
  std::optional<Nanoseconds> fed_since_;
  bool following_ = false;
};

}  // namespace dunlin::rehearsal
