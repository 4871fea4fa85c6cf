// Visual-inertial bundle adjustment of some keyframes, with the biases and the calibration among the
// unknowns.
#pragma once

#include <string_view>

#include "estimation/flight_bundle/keyframe_log.hpp"

namespace dunlin::flight_bundle {

struct WindowFit {
  std::vector<KeyframeState> states;
  std::string_view trouble;  ///< why they are not to be used; empty if they are
};

/// It starts from the filter's estimates, and keeps the first keyframe's position and heading.
WindowFit adjust_window(std::span<const LoggedKeyframe> keyframes);

}  // namespace dunlin::flight_bundle
