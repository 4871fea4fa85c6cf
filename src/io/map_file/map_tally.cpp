#include "io/map_file/map_tally.hpp"

#include <fmt/core.h>

#include "mapping/visual_map/visual_map.hpp"
#include "navigator/state_frames.hpp"

namespace dunlin {
namespace {

bool was_found(const VisualMap& map, const VisualMap* given) {
  return given != nullptr && map.flights > given->flights;
}

}  // namespace

VisualMap in_flights_frame(const VisualMap& map, const VisualMap* given,
                           const std::optional<Geodetic>& origin) {
  if (given != nullptr && !was_found(map, given)) return map.apart ? *map.apart : VisualMap();
  VisualMap placed = map;
  if (given == nullptr || map.site || !map.origin || !origin) return placed;
  const Transform world_T_map = between_origins(*origin, *map.origin);
  for (MapPlace& place : placed.places) place.map_T_view = world_T_map * place.map_T_view;
  placed.origin = origin;
  return placed;
}

PlaceMarks marks_of(const VisualMap& placed) {
  PlaceMarks marks;
  for (const MapPlace& place : placed.places)
    (place.flight + 1 < placed.flights ? marks.saved : marks.added)
        .push_back(to_array(place.map_T_view.position));
  return marks;
}

MapTally tally_of(const VisualMap& map, const VisualMap* given) {
  const PlaceMarks marks = marks_of(in_flights_frame(map, given, std::nullopt));
  MapTally tally{.given = given != nullptr ? std::ssize(given->places) : 0,
                 .added = std::ssize(marks.added),
                 .found = was_found(map, given)};
  if (tally.found) tally.retired = tally.given - std::ssize(marks.saved);
  return tally;
}

std::string describe(const MapTally& tally) {
  if (!tally.found) return fmt::format("{} place{}", tally.added, tally.added == 1 ? "" : "s");
  const std::int64_t kept = tally.given - tally.retired;
  return fmt::format("{} places ({} saved, {} new, {} retired)", kept + tally.added, kept, tally.added,
                     tally.retired);
}

}  // namespace dunlin
