// Keeps a group on its track by steps that are too large for an adjustment to find.
#pragma once

#include <span>

#include "estimation/photogrammetry/bundle/network.hpp"

namespace dunlin::photogrammetry {

/// Turns, scales and shifts a group's stations if that fits their fixes far better, as it does when the seed
/// was a hover or a glitch.
void align_to_track(Network& network, std::span<const int> stations);

/// Whether a group has gone far enough for its fixes to give its heading.
bool travelled(const Network& network, std::span<const int> stations);

/// Whether a group has gone far enough, in any direction, for its fixes to give its scale.
bool has_scale(const Network& network, std::span<const int> stations);

/// Decides whose stated yaw is believed. That of a group which has not travelled is all that it has.
void judge_yaws(Network& network, std::span<const int> stations);

}  // namespace dunlin::photogrammetry
