// What a flight made of the map that it was given, in numbers and in words.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "dunlin/map.hpp"

namespace dunlin {

struct MapTally {
  std::int64_t given = 0;    ///< places, before the flight
  std::int64_t added = 0;    ///< this flight's, whether or not they have joined those
  std::int64_t retired = 0;  ///< of the given ones
  bool found = false;        ///< the flight was, in a map that it was given
};

/// `map` is from Navigator::visual_map, and `given` may be null.
MapTally tally_of(const VisualMap& map, const VisualMap* given);

/// Such as "120 places (80 saved, 40 new, 3 retired)".
std::string describe(const MapTally& tally);

/// The places that are in the frame of the flight, whose origin that is. If it was not found in the map, they
/// are only its own.
VisualMap in_flights_frame(const VisualMap& map, const VisualMap* given,
                           const std::optional<Geodetic>& origin);

/// Their positions, to be drawn.
struct PlaceMarks {
  std::vector<Vector3> saved, added;
};
PlaceMarks marks_of(const VisualMap& placed);

}  // namespace dunlin
