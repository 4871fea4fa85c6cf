// A picture at ever greater blur, and the extrema of the differences between those blurs (Lowe's detector).
#pragma once

#include <vector>

#include "core/geometry/rotation.hpp"
#include "dunlin/measurements.hpp"

namespace dunlin {

using BlurredPlane = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

struct ScaleExtremum {
  int octave = 0, layer = 0;
  Eigen::Vector2f at;  ///< in the octave's pixels, of which each is 2^octave of the picture's
  float sigma = 0;     ///< in the same
  float contrast = 0;  ///< grey levels
};

class GaussianOctaves {
 public:
  explicit GaussianOctaves(const Frame& frame);

  [[nodiscard]] const std::vector<ScaleExtremum>& extrema() const { return extrema_; }
  [[nodiscard]] const BlurredPlane& plane(const ScaleExtremum& extremum) const {
    return octaves_[extremum.octave][extremum.layer];
  }

 private:
  std::vector<std::vector<BlurredPlane>> octaves_;
  std::vector<ScaleExtremum> extrema_;
};

}  // namespace dunlin
