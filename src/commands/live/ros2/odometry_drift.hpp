// How far the odometry may have drifted since it began, which no State says once a global source narrows its
// sigmas.
#pragma once

#include "dunlin/results.hpp"

namespace dunlin::live {

/// It sums the sigmas of the velocity and of the gyro's bias as if their errors never changed sign, so it
/// errs on the large side.
class OdometryDrift {
 public:
  void add(const State& state, const StateEstimates& estimates);

  [[nodiscard]] double level_sigma() const { return level_; }
  [[nodiscard]] double vertical_sigma() const { return vertical_; }
  [[nodiscard]] double heading_sigma() const { return heading_; }

 private:
  std::optional<Nanoseconds> last_;
  int resets_ = 0;
  double level_ = 0.02, vertical_ = 0.02, heading_ = 0.005;
};

}  // namespace dunlin::live
