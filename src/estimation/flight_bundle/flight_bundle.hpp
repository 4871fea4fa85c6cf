// Visual-inertial bundle adjustment of a whole flight, in overlapping windows, so that its time grows
// linearly and its working memory not at all.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "core/geometry/transform.hpp"

namespace dunlin::flight_bundle {

class KeyframeLog;

struct AdjustedKeyframe {
  Nanoseconds time = 0;
  Transform pose;  ///< of the body
  Vec3 velocity;
};

struct WindowFault {
  Nanoseconds from = 0, to = 0;
  std::string_view reason;
};

struct FlightAdjustment {
  /// In the order of time. Each has a level frame of its own, and may begin where the last one ends.
  std::vector<std::vector<AdjustedKeyframe>> spans;
  std::vector<WindowFault> refusals;
};

FlightAdjustment adjust(const KeyframeLog& log);

}  // namespace dunlin::flight_bundle
