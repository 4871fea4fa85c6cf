// Finds a pair whose left and right are swapped, from its matches alone. The filter would try to explain
// those with a small error of the calibration, and be led astray.
#pragma once

#include <vector>

#include "core/geometry/transform.hpp"
#include "navigator/local/front_end.hpp"

namespace dunlin {

class SwapCheck {
 public:
  SwapCheck(const FurtherCamera& second, int points);

  /// The pair's frames of one set, and the lenses that they were stated to have.
  void add(const FrameInput& first, const FrameInput& second, const CameraModel& first_lens,
           const CameraModel& second_lens);
  [[nodiscard]] bool swapped() const { return against_ >= kDecidingFrames; }

 private:
  static constexpr int kDecidingFrames = 4;  // running; fewer than a pair's start takes

  /// In pixels.
  struct Matches {
    double least = 0, median = 0, most = 0;  // disparities, without the outer tenths
    double row_miss = HUGE_VAL;              // the median distance from the epipolar line
  };

  void note(const Vec2& first_ray, const Vec2& second_ray);
  /// Of those noted since the last call.
  Matches take_matches();

  Transform first_T_second_;
  double pixel_angle_;
  std::vector<double> disparities_, row_misses_;
  int against_ = 0, in_favour_ = 0;
};

}  // namespace dunlin
