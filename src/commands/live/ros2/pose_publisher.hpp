// Each state as Odometry, NavSatFix and tf, in the frames of REP 105.
#pragma once

#include "commands/live/ros2/odometry_drift.hpp"
#include "commands/live/ros2/ros2_link.hpp"
#include "navigator/output_predictor.hpp"

namespace dunlin::live {

class PosePublisher {
 public:
  PosePublisher(const Ros2Link& link, const Pose& body_T_imu, bool in_site)
      : link_(link), in_site_(in_site), predictor_(body_T_imu) {}

  void add(const ImuSample& sample) { predictor_.add(sample); }
  /// Nothing is published while tracking is lost.
  void publish(const State& state, const StateEstimates& estimates, Nanoseconds stamp);

  [[nodiscard]] std::int64_t published() const { return published_; }

 private:
  const Ros2Link& link_;
  bool in_site_;
  OutputPredictor predictor_;
  OdometryDrift drift_;
  std::int64_t published_ = 0;
};

}  // namespace dunlin::live
