#include "perception/target_detection/scale_space.hpp"

namespace dunlin::target_detection {
namespace {

/// By 1 2 1 each way, which adds a variance of half a pixel squared.
GreyPlane smoothed(const GreyPlane& plane) {
  const int width = plane.width;
  GreyPlane result{width, plane.height, std::vector<float>(plane.values.size())};
  std::vector<float> sums(width + 2);
  for (int y = 0; y < plane.height; ++y) {
    const float *above = plane.row(std::max(y - 1, 0)), *middle = plane.row(y),
                *below = plane.row(std::min(y + 1, plane.height - 1));
    for (int x = 0; x < width; ++x) sums[x + 1] = above[x] + 2 * middle[x] + below[x];
    sums.front() = sums[1];
    sums.back() = sums[width];
    float* out = result.values.data() + std::ptrdiff_t{y} * width;
    for (int x = 0; x < width; ++x) out[x] = (sums[x] + 2 * sums[x + 1] + sums[x + 2]) / 16;
  }
  return result;
}

GreyPlane halved(const GreyPlane& plane) {
  GreyPlane result{(plane.width + 1) / 2, (plane.height + 1) / 2};
  result.values.reserve(static_cast<std::size_t>(result.width) * result.height);
  for (int y = 0; y < plane.height; y += 2) {
    for (int x = 0; x < plane.width; x += 2) result.values.push_back(plane.row(y)[x]);
  }
  return result;
}

}  // namespace

ScaleSpace::ScaleSpace(const Frame& frame) : raw{frame.width, frame.height} {
  constexpr int kSmallestSide = 100;
  raw.values.reserve(static_cast<std::size_t>(frame.width) * frame.height);
  for (int y = 0; y < frame.height; ++y)
    raw.values.insert(raw.values.end(), frame.pixels + y * frame.stride,
                      frame.pixels + y * frame.stride + frame.width);
  smooth = smoothed(raw);
  levels.push_back(smoothed(smooth));
  while (std::min(levels.back().width, levels.back().height) >= 2 * kSmallestSide)
    levels.push_back(smoothed(smoothed(halved(levels.back()))));
}

}  // namespace dunlin::target_detection
