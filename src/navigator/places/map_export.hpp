// Hangs a flight's places on its best poses, to make a visual map of them.
#pragma once

#include "navigator/places/remembered_place.hpp"

namespace dunlin {

/// In `frame`, that of the `smoothed` states, which may be none. A place with no pose there is carried from
/// the nearest that has one.
std::vector<MapPlace> hang_places(std::span<const RememberedPlace> places, FrameKind frame,
                                  std::span<const State> smoothed, std::span<const Rollback> rollbacks);

}  // namespace dunlin
