// Matches views to an orthophoto, which takes out the receiver's error.
#pragma once

#include "estimation/photogrammetry/bundle/measured_points.hpp"
#include "estimation/photogrammetry/evidence/revisits.hpp"
#include "perception/map_matching/map_layer.hpp"

namespace dunlin::photogrammetry {

struct OrthoOutcome {
  int tried = 0, matched = 0;
  Vec2 shift = Vec2::Zero();  ///< the usual one, from where the telemetry put the ground to the orthophoto's
  std::string why_not;        ///< if none matched
};

/// Holds some points of each view that matches to where the orthophoto has them.
OrthoOutcome add_ortho_control(Network& network, const MeasuredPoints& measured, const KeptPictures& pictures,
                               const std::shared_ptr<const MapLayer>& orthophoto, const WorldFrame& world);

}  // namespace dunlin::photogrammetry
