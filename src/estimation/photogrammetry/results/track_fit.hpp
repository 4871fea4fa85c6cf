// Whether the telemetry belongs to the pictures. A bundle bends a long way to fit a wrong track, by a zoom, a
// long lens or ground far below, so what it had to assume counts as well as what it could not fit.
#pragma once

#include "estimation/photogrammetry/results/network_errors.hpp"

namespace dunlin::photogrammetry {

/// How the pictures' own evidence fared.
struct TrackingOutcome {
  double dropped_share = 0;  ///< of the sightings
  double travel = 0;         ///< of a video's view, in longer sides

  [[nodiscard]] bool dropped_many() const { return dropped_share > 0.3; }
};

/// Decides a reconstruction's `track_fits`, and adds the findings that say why not, or what is in doubt.
void judge_track(const Network& network, const NetworkErrors& errors, const TrackingOutcome& tracking,
                 Reconstruction& result);

}  // namespace dunlin::photogrammetry
