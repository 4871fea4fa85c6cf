// The calibration as a run leaves it, in a file that `live` and --calib take.
#pragma once

#include "dunlin/results.hpp"
#include "io/logs/log.hpp"

namespace dunlin {

class RefinedCalibration {
 public:
  /// The estimates' clock is the Navigator's.
  void add(const Output& output);

  /// As the odometry last had it, on the Navigator's clock; else as it was given.
  [[nodiscard]] CameraCalibration camera(const Calibration& given) const;
  /// Nothing unless the camera was tracked well for some seconds.
  [[nodiscard]] std::optional<std::string> yaml(const Log& log) const;

 private:
  std::optional<StateEstimates> newest_;  // of those with good tracking
  Nanoseconds first_ = 0;
};

}  // namespace dunlin
