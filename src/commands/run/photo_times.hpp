// When photos were taken, on the clock of a flight's log.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "dunlin/types.hpp"

namespace dunlin {

/// For each photo, the trigger that took it, if any. The photos' times are on their own clock, and may be
/// cut to whole seconds; both lists are in order. Empty unless one pairing fits most photos, and better than
/// any other.
std::vector<std::optional<Nanoseconds>> pair_with_triggers(std::span<const Nanoseconds> photos,
                                                           std::span<const Nanoseconds> triggers);

/// What to add to a camera's local times, read as UTC, to have them within a flight that is stamped in Unix
/// time: a time zone. Nothing unless one fits best, or UTC as well as any.
std::optional<Nanoseconds> zone_shift(std::span<const Nanoseconds> photos, Nanoseconds from, Nanoseconds to);

}  // namespace dunlin
