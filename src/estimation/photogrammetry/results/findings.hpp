// Says in plain words what the solution found out about the telemetry and the camera.
#pragma once

#include "estimation/photogrammetry/results/network_errors.hpp"

namespace dunlin::photogrammetry {

/// How the pictures' own evidence fared.
struct TrackingOutcome {
  double dropped_share = 0;  ///< of the sightings
  double travel = 0;         ///< of a video's view, in longer sides
};

/// Adds to a reconstruction that has its views, and decides its `track_fits`.
void add_findings(const Network& network, const NetworkErrors& errors, const TrackingOutcome& tracking,
                  Reconstruction& result);

}  // namespace dunlin::photogrammetry
