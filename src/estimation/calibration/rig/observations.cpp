#include "estimation/calibration/rig/observations.hpp"

namespace dunlin {

std::vector<Vec2> CameraObservations::some_pixels() const {
  constexpr std::size_t kEnough = 2000;
  std::size_t count = 0;
  for (const TrackedFrame& frame : frames) count += frame.points.size();
  const std::size_t stride = count / kEnough + 1;
  std::vector<Vec2> pixels;
  for (const TrackedFrame& frame : frames) {
    for (const TrackPoint& point : frame.points) {
      if (--count % stride == 0) pixels.emplace_back(point.u, point.v);
    }
  }
  return pixels;
}

}  // namespace dunlin
