// An autopilot returns to the latitude and longitude that it had when it armed. The estimate of where that
// was may have moved since, if the receiver lied or wandered. So near home, what is sent is that position
// plus the way from home. Farther out it becomes the best estimate again, which a mission and a fence need.
#pragma once

#include "commands/live/senders/correction_slew.hpp"
#include "core/geodesy/world_frame.hpp"

namespace dunlin::live {

class HomeHold {
 public:
  /// With each state that is about to be sent, and its velocity north and east. `takes_home`: the autopilot
  /// may take this one for its home. Returns what is to be sent, less the estimate.
  CorrectionSlew::Offset add(const State& state, const Vec2& velocity, bool takes_home);

  [[nodiscard]] bool has_home() const { return home_.has_value(); }

 private:
  struct Home {
    WorldFrame frame;  ///< at the position that was sent
    Vec2 from_take_off;
    double sigma;
  };
  std::optional<Home> home_;
  Vec2 shift_ = Vec2::Zero();  // the autopilot's home, less the present estimate of it
};

}  // namespace dunlin::live
