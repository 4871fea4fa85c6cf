// The steps that a video and photos share, from a network with its points to a Reconstruction.
#pragma once

#include "estimation/photogrammetry/evidence/revisits.hpp"
#include "estimation/photogrammetry/evidence/telemetry_track.hpp"
#include "estimation/photogrammetry/evidence/video_tracks.hpp"
#include "estimation/photogrammetry/photogrammetry.hpp"

namespace dunlin::photogrammetry {

struct SolverInputs {
  const FlightFrame& frame;
  const Map& map;
  const KeptPictures& pictures;
  // Of a video. Photos are all stations.
  const TelemetryTrack* track = nullptr;
  const VideoTracks* tracks = nullptr;
};

/// Makes a station of each keyframe, and their points.
Network video_network(const VideoTracks& tracks, const TelemetryTrack& track, int width, int height);

/// Photos' views are left without their times.
Reconstruction solve_network(Network& network, const SolverInputs& inputs, const SolverProgress& progress);

}  // namespace dunlin::photogrammetry
