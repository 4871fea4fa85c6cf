#include "io/map_file/map_description.hpp"

#include <fmt/format.h>

#include "io/map_file/map_file.hpp"
#include "mapping/visual_map/visual_map.hpp"
#include "perception/place_recognition/point_view.hpp"

namespace dunlin {

MapDescription describe_map(const std::filesystem::path& path) {
  const std::shared_ptr<const VisualMap> map = open_visual_map(path);
  std::error_code gone;
  MapDescription description{.version = map_version_of(path).value_or(kMapVersion),
                             .bytes = static_cast<std::int64_t>(std::filesystem::file_size(path, gone)),
                             .flights = map->flights,
                             .places = std::ssize(map->places),
                             .origin = map->origin,
                             .in_site = map->site.has_value()};
  if (map->places.empty()) return description;
  Vec3 low = map->places.front().map_T_view.position, high = low;
  for (const MapPlace& place : map->places) {
    low = low.cwiseMin(place.map_T_view.position);
    high = high.cwiseMax(place.map_T_view.position);
    description.largest_sigma = std::max(description.largest_sigma, place.sigma);
    description.ground_views += place.ground ? 1 : 0;
    description.point_views += place.points ? 1 : 0;
    description.points += place.points ? std::ssize(place.points->points) : 0;
  }
  description.low = to_array(low);
  description.high = to_array(high);
  return description;
}

std::string map_description_text(const MapDescription& map) {
  std::string frame = map.in_site ? "a site's" : "that of its first flight, which is not tied to the Earth";
  if (!map.in_site && map.origin)
    frame = fmt::format("north, east and down from {:.7f}, {:.7f}, {:.1f} m", map.origin->latitude_deg,
                        map.origin->longitude_deg, map.origin->height);
  const Vec3 size = to_vec(map.high) - to_vec(map.low);
  return fmt::format(
      "A visual map of version {}, {:.1f} MB\n\n"
      "flights   {}\n"
      "places    {}: {} with a picture of the ground, and {} with points, {} in all\n"
      "frame     {}\n"
      "extent    {:.1f} by {:.1f} m, and {:.1f} m in height\n"
      "sigma     at most {:.2f} m\n\n"
      "Nothing wrong was found.\n",
      map.version, 1e-6 * static_cast<double>(map.bytes), map.flights, map.places, map.ground_views,
      map.point_views, map.points, frame, size.x(), size.y(), size.z(), map.largest_sigma);
}

// It has only numbers, and those are finite.
std::string map_description_json(const MapDescription& map) {
  const auto list = [](const Vector3& values) { return fmt::format("[{}]", fmt::join(values, ", ")); };
  const std::optional<Geodetic>& origin = map.origin;
  return fmt::format(R"({{
  "format": "visual map",
  "version": {},
  "bytes": {},
  "flights": {},
  "places": {},
  "ground_views": {},
  "point_views": {},
  "points": {},
  "origin": {},
  "in_site": {},
  "low": {},
  "high": {},
  "largest_sigma_m": {},
  "warnings": []
}}
)",
                     map.version, map.bytes, map.flights, map.places, map.ground_views, map.point_views,
                     map.points,
                     origin ? list({origin->latitude_deg, origin->longitude_deg, origin->height}) : "null",
                     map.in_site, list(map.low), list(map.high), map.largest_sigma);
}

}  // namespace dunlin
