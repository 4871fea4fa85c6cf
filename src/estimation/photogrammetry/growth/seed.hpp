// The first poses of a group. A stated yaw may be wrong and there may be no angles at all, so they come from
// the pictures, the line between the two fixes, and a level horizon.
#pragma once

#include "estimation/photogrammetry/bundle/network.hpp"

namespace dunlin::photogrammetry {

/// Over a shorter one, the receiver's noise decides the heading.
constexpr double kHeadingBaseline = 8;

/// Places two stations that have places and share points. False, with nothing changed, if no poses fit.
bool seed_pair(Network& network, int first, int second, int group);

/// Places one by its telemetry, for a hover or a pan.
void seed_alone(Network& network, int station, int group);

}  // namespace dunlin::photogrammetry
