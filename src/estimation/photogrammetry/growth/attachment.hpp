// Places one more station by the points that it shares with placed ones.
#pragma once

#include "estimation/photogrammetry/growth/trial.hpp"

namespace dunlin::photogrammetry {

/// `neighbour` is the placed station that shares most. Nothing, with nothing changed, if no pose fits.
std::optional<Agreement> attach(Network& network, int station, int neighbour);

/// Whether the stated yaw is near enough to the pose's to be a measurement of it.
bool yaw_agrees(const Network& network, const Station& station);

}  // namespace dunlin::photogrammetry
