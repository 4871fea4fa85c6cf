// What a Navigator's feature tracker made of one frame. Kept beside a frame that is stored with loss, it lets
// the odometry be repeated exactly.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "dunlin/types.hpp"

namespace dunlin {

struct TrackerResult {
  struct Point {
    std::uint64_t id = 0;
    float u = 0, v = 0;                 ///< the raw pixel, for display
    std::array<double, 2> ray{};        ///< x/z and y/z in the camera's frame
    std::array<double, 4> whitening{};  ///< takes the ray's error to unit covariance; row by row
    double row_phase = 0;               ///< its row's share of the readout, from the middle row
  };

  Nanoseconds time = 0;       ///< the frame's stamp
  bool repeated = false;      ///< it was the very picture that the last frame had
  std::vector<Point> points;  ///< by their ids
  int camera = 0;
};

}  // namespace dunlin
