// The points whose depth the pictures really give, and how well.
#pragma once

#include "estimation/photogrammetry/bundle/network.hpp"

namespace dunlin::photogrammetry {

struct MeasuredPoint {
  Vec3 position;
  Mat3 covariance;     ///< with the stations held
  double depth_sigma;  ///< as a share
};

class MeasuredPoints {
 public:
  explicit MeasuredPoints(const Network& network);

  [[nodiscard]] const std::optional<MeasuredPoint>& operator[](int point) const { return points_[point]; }
  /// Up to `most` of a station's, which are known well enough to stand for its ground.
  [[nodiscard]] std::vector<int> firm(const Station& station, std::size_t most) const;

 private:
  std::vector<std::optional<MeasuredPoint>> points_;
};

}  // namespace dunlin::photogrammetry
