#include "report/exports.hpp"

#include <fmt/chrono.h>

#include "geodesy/geoid.hpp"
#include "geometry/transform.hpp"

namespace dunlin {
namespace {

constexpr Nanoseconds kRouteSpacing = 190'000'000;
constexpr Nanoseconds kYear2000 = 946'684'800'000'000'000;  // an earlier stamp is a time since boot

double above_sea(const Geodetic& place) {
  return place.height - (has_geoid() ? geoid_height(place.latitude_deg, place.longitude_deg) : 0);
}

}  // namespace

void Route::add(const State& state) {
  if (!state.place) return;
  if (last_is_spare_) points_.pop_back();
  last_is_spare_ = !points_.empty() && state.time - points_.back().time < kRouteSpacing;
  points_.push_back({state.time, *state.place});
}

std::string Route::geojson() const {
  std::string positions;
  for (const auto& [time, place] : points_)
    positions += fmt::format("{}[{:.8f}, {:.8f}, {:.2f}]", positions.empty() ? "" : ",\n",
                             place.longitude_deg, place.latitude_deg, place.height);
  if (points_.size() == 1) positions += ",\n" + positions;  // a line needs two
  return R"({"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"name": "path"},
"geometry": {"type": "LineString", "coordinates": [
)" + positions +
         "\n]}}]}\n";
}

std::string Route::kml() const {
  std::string text = fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark><name>path</name>
<LineString><altitudeMode>{}</altitudeMode><coordinates>
)",
                                 has_geoid() ? "absolute" : "clampToGround");
  for (const auto& [time, place] : points_)
    text += fmt::format("{:.8f},{:.8f},{:.2f}\n", place.longitude_deg, place.latitude_deg, above_sea(place));
  return text + "</coordinates></LineString></Placemark></Document></kml>\n";
}

std::string Route::gpx() const {
  constexpr Nanoseconds kSecond = 1'000'000'000;
  std::string text = R"(<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="dunlin" xmlns="http://www.topografix.com/GPX/1/1"><trk><name>path</name><trkseg>
)";
  for (const auto& [time, place] : points_) {
    text += fmt::format(R"(<trkpt lat="{:.8f}" lon="{:.8f}">)", place.latitude_deg, place.longitude_deg);
    if (has_geoid()) text += fmt::format("<ele>{:.2f}</ele>", above_sea(place));
    if (time > kYear2000)
      text += fmt::format("<time>{:%Y-%m-%dT%H:%M:%S}.{:03}Z</time>", fmt::gmtime(time / kSecond),
                          time % kSecond / 1'000'000);
    text += "</trkpt>\n";
  }
  return text + "</trkseg></trk></gpx>\n";
}

Pose to_enu(const Pose& ned_T_body) {
  return to_pose(Transform{(Mat3() << 0, 1, 0, 1, 0, 0, 0, 0, -1).finished()} * to_transform(ned_T_body));
}

}  // namespace dunlin
