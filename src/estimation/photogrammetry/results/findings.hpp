// Says in plain words what the solution found out about the telemetry and the camera.
#pragma once

#include "estimation/photogrammetry/results/track_fit.hpp"

namespace dunlin::photogrammetry {

/// Adds to a reconstruction that has its views, and decides its `track_fits`.
void add_findings(const Network& network, const NetworkErrors& errors, const TrackingOutcome& tracking,
                  Reconstruction& result);

}  // namespace dunlin::photogrammetry
