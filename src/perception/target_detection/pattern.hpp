// What a target looks like.
#pragma once

#include "core/sensors/measurement.hpp"
#include "perception/target_detection/target.hpp"

namespace dunlin {

/// Black and white rectangles between grid lines, which need not be evenly spaced.
class TargetPattern {
 public:
  explicit TargetPattern(const CalibrationTarget& target);

  /// At a point of the target's plane. All is white beyond the pattern.
  [[nodiscard]] bool is_black(const Vec2& point) const;

  std::vector<double> xs, ys;  ///< the lines, rising, in the units of CalibrationTarget::corner
  Image cells;                 ///< 0 for black; its first row is the one of least y
};

}  // namespace dunlin
