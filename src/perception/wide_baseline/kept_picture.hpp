// A picture that outlives the call that brought it, reduced to bound what it costs to keep and to search.
#pragma once

#include <vector>

#include "dunlin/measurements.hpp"

namespace dunlin {

class KeptPicture {
 public:
  /// Each pixel is the mean of what it covers. A smaller frame is only copied.
  KeptPicture(const Frame& frame, int longest_side);

  [[nodiscard]] Frame frame() const { return {0, width_, height_, width_, pixels_.data()}; }

 private:
  int width_, height_;
  std::vector<std::uint8_t> pixels_;
};

}  // namespace dunlin
