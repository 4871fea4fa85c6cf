// The path in the formats of mapping tools.
#pragma once

#include <string>
#include <vector>

#include "dunlin/results.hpp"

namespace dunlin {

/// Keeps a few places a second.
class Route {
 public:
  void add(const State& state);
  [[nodiscard]] bool empty() const { return points_.empty(); }

  /// Its heights are above the ellipsoid, and those of the other two above sea level, as each format
  /// requires.
  [[nodiscard]] std::string geojson() const;
  [[nodiscard]] std::string kml() const;
  [[nodiscard]] std::string gpx() const;

 private:
  struct Point {
    Nanoseconds time;
    Geodetic place;
  };
  std::vector<Point> points_;
  bool last_is_spare_ = false;  // it is kept only for being the last
};

/// The same body, in a world that is east, north, up.
Pose to_enu(const Pose& ned_T_body);

}  // namespace dunlin
