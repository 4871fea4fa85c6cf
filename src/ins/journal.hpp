// The steps so far, with the IMU's samples: all that a filter needs to take them again.
#pragma once

#include <algorithm>
#include <deque>

#include "ins/step.hpp"

namespace dunlin::ins {

struct Journal {
  Platform platform;
  ImuHistory imu;
  std::deque<Step> steps;

  [[nodiscard]] Stride stride(const Step& step) const { return {step, imu, platform}; }

  /// The first step that ends after `time`.
  std::deque<Step>::iterator after(Nanoseconds time) {
    return std::ranges::upper_bound(steps, time, {}, &Step::to);
  }

  void forget_before(Nanoseconds time) {
    steps.erase(steps.begin(), after(time));
    imu.forget_before(time);
  }
};

}  // namespace dunlin::ins
