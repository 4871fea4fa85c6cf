// What is kept of a flight for the adjustment: the places from which tags were seen.
#pragma once

#include <vector>

#include "locator/view.hpp"

namespace dunlin::locator {

struct Station {
  Nanoseconds time = 0;
  Transform odometry_T_vehicle;
  Drift drift;
  std::optional<Transform> site_T_vehicle;  ///< as the filter had it
  std::vector<View> views;
};

/// Keeps the station if it is a new point of view, or sees a tag that those near it did not.
void extend(std::vector<Station>& walk, Station station);

}  // namespace dunlin::locator
