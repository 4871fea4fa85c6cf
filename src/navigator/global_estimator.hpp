// Places the odometry in the world. The monitor works at the time of the last fix, so a fix that comes
// late is judged exactly as a punctual one; a copy of its filter is carried on to each new frame.
#pragma once

#include <deque>

#include "integrity/gnss_monitor.hpp"

namespace dunlin {

class GlobalEstimator {
 public:
  GlobalEstimator(const GnssCalibration& calibration, double max_latency_s, bool remember);

  void add(const GnssFix& fix);
  /// Rewrites the world's side of the step's state, once there has been a fix.
  void add(const Step& step, State& state, std::vector<Event>& events);

  [[nodiscard]] const GnssMonitor& monitor() const { return monitor_; }
  /// As refined in flight.
  [[nodiscard]] GnssCalibration calibration() const;
  void summarise(Summary& summary) const;

 private:
  GnssCalibration calibration_;
  Nanoseconds max_latency_;
  Witness witness_;
  GnssMonitor monitor_;
  std::optional<GlobalFilter> present_;
  std::deque<GnssFix> waiting_;         // for the odometry to reach their time
  std::optional<Nanoseconds> settled_;  // a fix at or before this can no longer be used
  std::int64_t given_ = 0, judged_ = 0, nowhere_ = 0;
};

}  // namespace dunlin
