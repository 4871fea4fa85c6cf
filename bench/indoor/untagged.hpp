// Lifelike buildings with no tags, which are mapped once and then flown in other conditions.
#pragma once

#include "bench/indoor/cases.hpp"

namespace dunlin::indoor {

/// `kind` is `rooms`, or `aisles` for a hall with three that are identical. Throws InputError for another.
rehearsal::IndoorScene untagged_building(const std::string& kind, std::uint64_t seed);

/// A pilot's tour, from a start that is stated as roughly as by someone with no tape.
Case mapping_flight(const rehearsal::IndoorScene& building);

/// From anywhere on the floor, in other light, and with a fifth of the furniture not where the site map has
/// it. With aisles, every other one begins deep in an aisle. It still needs its `places`.
Case later_mission(const rehearsal::IndoorScene& building, std::uint64_t seed);

}  // namespace dunlin::indoor
