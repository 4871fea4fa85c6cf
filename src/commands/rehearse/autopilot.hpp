// The rehearsed vehicle's autopilot and pilot, with no MAVLink between them and the commander.
#pragma once

#include "dunlin/commander.hpp"
#include "sim/indoor/land_detector.hpp"

namespace dunlin::rehearsal {

class RehearsedAutopilot {
 public:
  /// Gives what the controller is to follow. The pilot arms and hands over once poses have flowed for a
  /// second, and until then flies `by_hand`, if there is that.
  Setpoint step(Nanoseconds now, const Setpoint& asked, const std::optional<State>& estimate, bool on_floor,
                const std::optional<Setpoint>& by_hand = {});
  [[nodiscard]] AutopilotStatus status() const;

 private:
  LandDetector land_detector_;
  std::optional<Nanoseconds> fed_since_;
  bool following_ = false;
};

}  // namespace dunlin::rehearsal
