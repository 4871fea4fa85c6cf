#include "report/exports.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>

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

std::string geojson_position(const Geodetic& place) {
  return fmt::format("[{:.8f}, {:.8f}, {:.2f}]", place.longitude_deg, place.latitude_deg, place.height);
}

std::string geojson_feature(std::string_view properties, std::string_view type,
                            std::string_view coordinates) {
  return fmt::format(
      R"({{"type": "Feature", "properties": {{{}}}, "geometry": {{"type": "{}", "coordinates": {}}}}})",
      properties, type, coordinates);
}

std::string geojson_file(std::span<const std::string> features) {
  return fmt::format("{{\"type\": \"FeatureCollection\", \"features\": [\n{}\n]}}\n",
                     fmt::join(features, ",\n"));
}

std::string geojson_line(std::span<const Geodetic> places) {
  std::vector<std::string> positions(places.size());
  std::ranges::transform(places, positions.begin(), geojson_position);
  if (places.size() == 1) positions.push_back(positions.front());  // a line needs two
  return fmt::format("[{}]", fmt::join(positions, ",\n"));
}

std::string kml_geometry(std::string_view tag, std::span<const Geodetic> places, bool on_ground) {
  std::string text = fmt::format("<{}><altitudeMode>{}</altitudeMode><coordinates>", tag,
                                 has_geoid() && !on_ground ? "absolute" : "clampToGround");
  for (const Geodetic& place : places)
    text += fmt::format("\n{:.8f},{:.8f},{:.2f}", place.longitude_deg, place.latitude_deg, above_sea(place));
  return text + fmt::format("\n</coordinates></{}>", tag);
}

std::string kml_file(std::string_view placemarks) {
  return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
{}</Document></kml>
)",
                     placemarks);
}

void FlownPath::add(const State& state) {
  if (!state.place) return;
  if (last_is_spare_) points_.pop_back();
  last_is_spare_ = !points_.empty() && state.time - points_.back().time < kRouteSpacing;
  points_.push_back({state.time, *state.place});
}

std::vector<Geodetic> FlownPath::places() const {
  std::vector<Geodetic> all(points_.size());
  std::ranges::transform(points_, all.begin(), &Point::place);
  return all;
}

std::string FlownPath::geojson() const {
  return geojson_file({{geojson_feature(R"("name": "path")", "LineString", geojson_line(places()))}});
}

std::string FlownPath::kml() const {
  return kml_file(
      fmt::format("<Placemark><name>path</name>{}</Placemark>\n", kml_geometry("LineString", places())));
}

std::string FlownPath::gpx() const {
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
