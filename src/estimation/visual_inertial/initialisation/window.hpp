// The frames gathered while waiting to start.
#pragma once

#include <memory>
#include <vector>

#include "estimation/visual_inertial/inputs.hpp"

namespace dunlin {

struct StartFrame {
  Nanoseconds time;  ///< on the camera's clock
  std::int64_t tick;
  std::shared_ptr<const Sightings> sightings;
  Mat3 apparent_turn;  ///< now_R_before, from the frame before it in the window
  bool repeated = false;
  /// For a start by a pair: the second camera's frame, and how much later it was stamped.
  std::shared_ptr<const Sightings> twins;
  double twin_delay_s = 0;
};

using StartFrames = std::span<const StartFrame>;

}  // namespace dunlin
