// Features that are found again from far away, at any turn and size (SIFT, with RootSIFT's distance).
#pragma once

#include <functional>
#include <vector>

#include "core/geometry/rotation.hpp"
#include "perception/tracking/matching/descriptor.hpp"

namespace dunlin {

struct SiftFeature {
  Eigen::Vector2f pixel;
  Eigen::Matrix2f axes;  ///< of what was described, in pixels for each sigma of its blur
  std::array<std::uint8_t, 128> histograms;
};

struct SiftFeatures {
  std::vector<SiftFeature> features;
  std::vector<Descriptor> sketches;  ///< two bits of each bin, to find the few that are worth comparing
};

/// How a circle on the ground looks at a pixel, with unit determinant.
using Foreshortening = std::function<Mat2(const Vec2&)>;

/// About `most`, spread over the picture. With `foreshortening`, oblique views from different sides match.
SiftFeatures find_sift(const Frame& frame, int most, const Foreshortening& foreshortening = {});

}  // namespace dunlin
