// Puts the motion that a bundle adjustment found in place of the odometry's, wherever there is one.
#pragma once

#include "estimation/smoother/track.hpp"

namespace dunlin::smoother {

/// Two keyframes or more, in a level frame of their own.
using AdjustedSpan = std::vector<OdometryMotion::Sample>;

/// As track_of_edges. The spans are in the order of time. Each is laid on the motion before it, and between
/// its keyframes the states give the detail. An edge keeps the filter's covariance.
Track adjusted_track(std::span<const State> states, std::span<const Edge> edges,
                     std::span<const AdjustedSpan> spans);

}  // namespace dunlin::smoother
