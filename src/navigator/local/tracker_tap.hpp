// Hands the tracker's results out for a recording, or takes recorded ones in place of tracking.
#pragma once

#include <deque>
#include <utility>

#include "dunlin/tracker_result.hpp"
#include "estimation/visual_inertial/inputs.hpp"

namespace dunlin {

class TrackerTap {
 public:
  void start_keeping() { keeping_ = true; }
  /// Both take the camera from `points`.
  void keep(const FrameInput& input, const TrackedFrame& points);
  std::vector<TrackerResult> take() { return std::exchange(kept_, {}); }

  void give(const TrackerResult& result);
  /// False, and nothing changes, if none was given for that camera and that input's stamp.
  bool recall(FrameInput& input, TrackedFrame& points);

 private:
  bool keeping_ = false;
  std::vector<TrackerResult> kept_;
  std::deque<TrackerResult> given_;
};

}  // namespace dunlin
