// Judges from each frame's outcome whether tracking is good, degraded or lost, and says why.
#pragma once

#include <vector>

#include "dunlin/results.hpp"
#include "odometry/visual/visual_update.hpp"

namespace dunlin {

class Health {
 public:
  explicit Health(Nanoseconds now = 0) : last_frame_(now), last_fused_(now), last_trouble_(now) {}

  /// `points` were followed into the frame; `still` is whether they showed a standstill.
  void add(Nanoseconds now, int points, const VisualOutcome& outcome, bool still, std::vector<Event>& events);
  void lose(Nanoseconds now, const std::string& reason, std::vector<Event>& events);

  [[nodiscard]] Tracking tracking() const { return tracking_; }
  /// Whether the filter may be past saving, so that a new start should be looked for.
  [[nodiscard]] bool wants_restart() const { return tracking_ != Tracking::good; }

 private:
  Tracking tracking_ = Tracking::good;
  double fused_ = 0, rejected_ = 0;  // fading counts
  Nanoseconds last_frame_, last_fused_, last_trouble_;
};

}  // namespace dunlin
