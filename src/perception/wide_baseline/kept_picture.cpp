#include "perception/wide_baseline/kept_picture.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace dunlin {
namespace {

// Calls add(source index, its share) for what one of `to` cells covers of `from` cells.
template <class Add>
void for_each_covered(int cell, int to, int from, const Add& add) {
  const double step = 1.0 * from / to, begin = cell * step, end = begin + step;
  for (int i = static_cast<int>(begin); i < from && i < end; ++i)
    add(i, static_cast<float>((std::min(end, i + 1.0) - std::max(begin, 1.0 * i)) / step));
}

}  // namespace

KeptPicture::KeptPicture(const Frame& frame, int longest_side) {
  const double scale = std::min(1.0, 1.0 * longest_side / std::max(frame.width, frame.height));
  width_ = std::max(1, static_cast<int>(std::lround(scale * frame.width)));
  height_ = std::max(1, static_cast<int>(std::lround(scale * frame.height)));
  pixels_.reserve(static_cast<std::size_t>(width_) * height_);
  using Bytes = Eigen::Map<const Eigen::Array<std::uint8_t, Eigen::Dynamic, 1>>;
  Eigen::ArrayXf row(frame.width);
  for (int y = 0; y < height_; ++y) {
    row.setZero();
    for_each_covered(y, height_, frame.height, [&](int source, float share) {
      row += share * Bytes(frame.pixels + source * frame.stride, frame.width).cast<float>();
    });
    for (int x = 0; x < width_; ++x) {
      float sum = 0;
      for_each_covered(x, width_, frame.width, [&](int source, float share) { sum += share * row[source]; });
      pixels_.push_back(static_cast<std::uint8_t>(std::lrint(sum)));
    }
  }
}

}  // namespace dunlin
