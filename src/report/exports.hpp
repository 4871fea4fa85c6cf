// The formats of mapping tools, and the path in them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "dunlin/results.hpp"

namespace dunlin {

// GeoJSON's heights are above the ellipsoid, and KML's and GPX's above sea level, as each format requires.
std::string geojson_position(const Geodetic& place);
std::string geojson_line(std::span<const Geodetic> places);
std::string geojson_feature(std::string_view properties, std::string_view type, std::string_view coordinates);
std::string geojson_file(std::span<const std::string> features);
std::string kml_geometry(std::string_view tag, std::span<const Geodetic> places, bool on_ground = false);
std::string kml_file(std::string_view placemarks);

/// Keeps a few places a second.
class FlownPath {
 public:
  void add(const State& state);
  [[nodiscard]] bool empty() const { return points_.empty(); }

  [[nodiscard]] std::string geojson() const;
  [[nodiscard]] std::string kml() const;
  [[nodiscard]] std::string gpx() const;

 private:
  struct Point {
    Nanoseconds time;
    Geodetic place;
  };
  [[nodiscard]] std::vector<Geodetic> places() const;

  std::vector<Point> points_;
  bool last_is_spare_ = false;  // it is kept only for being the last
};

/// The same body, in a world that is east, north, up.
Pose to_enu(const Pose& ned_T_body);

}  // namespace dunlin
