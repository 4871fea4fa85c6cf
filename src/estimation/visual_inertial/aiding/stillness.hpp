// A picture that does not move says that the vehicle does not either. This holds the filter through
// a stop or a hover when no point has had the parallax to become a landmark.
#pragma once

#include "estimation/visual_inertial/aiding/source.hpp"

namespace dunlin {

class Stillness {
 public:
  explicit Stillness(double pixel_angle) : pixel_angle_(pixel_angle) {}
  void reserve(int points) {
    reference_.reserve(points);
    scratch_.reserve(points);
  }

  /// Says whether a standstill was fused. The sightings are all one camera's.
  bool add(FilterState& state, const ImuSpan& imu, const Sightings& sightings, double scene_inverse_depth);

 private:
  double pixel_angle_;
  Roomy<Sighting> reference_;
  Nanoseconds since_ = 0, latest_ = 0;
  std::optional<Nanoseconds> contradicted_;  // since when the IMU has said otherwise
  Mat3 reference_R_now_ = Mat3::Identity();  // of the IMU
  Scratch<std::vector<double>> scratch_;
};

}  // namespace dunlin
