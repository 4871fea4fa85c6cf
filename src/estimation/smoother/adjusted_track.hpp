// Puts the motion that a bundle adjustment found in place of the odometry's, wherever there is one.
#pragma once

#include "estimation/smoother/track.hpp"

namespace dunlin::smoother {

/// Keyframes in a level frame of their own.
using AdjustedSpan = std::vector<OdometryMotion::Sample>;

/// What gives the motion outside the spans: the edges, or the states' world positions. Those take in the
/// filter's corrections to the past, so they are better where no global source has moved them.
enum class Elsewhere { edges, states };

/// As track_of_edges. The spans are in the order of time. Each is laid on the motion before it, and between
/// its keyframes the states give the detail. An edge keeps the filter's covariance.
Track adjusted_track(std::span<const State> states, std::span<const Edge> edges,
                     std::span<const AdjustedSpan> given, Elsewhere elsewhere);

}  // namespace dunlin::smoother
