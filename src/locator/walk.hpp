// What is kept of a flight for the adjustment: the places from which tags were seen.
#pragma once

#include <map>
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

class Walk {
 public:
  /// Keeps the station if it is a new point of view, or sees a tag that those near it did not. At a `seam`,
  /// where the odometry cannot be followed from the last one offered, it keeps both.
  void extend(Station station, bool seam);
  [[nodiscard]] const std::vector<Station>& stations() const { return stations_; }

 private:
  [[nodiscard]] bool knows(const Station& station, int id) const;
  void keep(Station station);

  std::vector<Station> stations_;
  std::optional<Station> passed_over_;
  std::map<int, int> views_of_;  // by tag
};

}  // namespace dunlin::locator
