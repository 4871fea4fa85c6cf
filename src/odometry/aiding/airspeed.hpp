// Airspeed = (1 + scale) * |velocity - wind|. A turn separates out the wind; after that the airspeed
// holds the odometry's scale along a straight leg.
#pragma once

#include "odometry/aiding/source.hpp"

namespace dunlin {

/// Writes the measurement's row, divided by `sigma`, to the state's rows.
void measure_airspeed(const FilterState& state, double airspeed, double sigma);

class Airspeed : public Source {
 public:
  Airspeed();
  void add(FilterState& state, const AirspeedSample& sample, std::vector<Event>& events);

 private:
  Roughness roughness_;
};

}  // namespace dunlin
