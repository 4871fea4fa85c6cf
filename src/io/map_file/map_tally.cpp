#include "io/map_file/map_tally.hpp"

#include <fmt/core.h>

#include "mapping/visual_map/visual_map.hpp"

namespace dunlin {
namespace {

bool was_found(const VisualMap& map, const VisualMap* given) {
  return given != nullptr && map.flights > given->flights;
}

}  // namespace

const VisualMap& in_flights_frame(const VisualMap& map, const VisualMap* given) {
  static const VisualMap kNone;
  if (given == nullptr || was_found(map, given)) return map;
  return map.apart ? *map.apart : kNone;
}

PlaceMarks marks_of(const VisualMap& map, const VisualMap* given) {
  const int earlier_flights = was_found(map, given) ? given->flights : 0;
  PlaceMarks marks;
  for (const MapPlace& place : in_flights_frame(map, given).places)
    (place.flight < earlier_flights ? marks.saved : marks.added)
        .push_back(to_array(place.map_T_view.position));
  return marks;
}

MapTally tally_of(const VisualMap& map, const VisualMap* given) {
  const PlaceMarks marks = marks_of(map, given);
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
