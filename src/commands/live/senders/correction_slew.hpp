// EKF3 refuses a fix that has jumped, for up to 10 s, and Copter then calls a GPS glitch or its failsafe. So
// a correction reaches ArduPilot as a gentle motion, with a velocity that agrees.
#pragma once

#include <optional>

#include "core/geometry/rotation.hpp"
#include "dunlin/types.hpp"

namespace dunlin::live {

class CorrectionSlew {
 public:
  /// What is sent, less the estimate: north and east.
  struct Offset {
    Vec2 position = Vec2::Zero(), velocity = Vec2::Zero();
  };

  /// With each estimate that is about to be sent. After a gap, or if `at_once`, nothing is left to slew.
  const Offset& add(Nanoseconds time, const Geodetic& place, const Vec2& velocity, bool at_once);

 private:
  struct Estimate {
    Nanoseconds time;
    Geodetic place;
    Vec2 velocity;
  };
  std::optional<Estimate> last_;
  Offset offset_;
};

}  // namespace dunlin::live
