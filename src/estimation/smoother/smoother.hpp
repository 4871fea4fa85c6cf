// The best estimate of one flight, given all of it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/sensors/ground_evidence.hpp"
#include "dunlin/calibration.hpp"
#include "dunlin/measurements.hpp"
#include "estimation/smoother/adjusted_track.hpp"
#include "estimation/smoother/place_fix.hpp"

namespace dunlin::smoother {

/// Returns `states` with their world pose, velocity, sigmas and place smoothed; the rest is kept.
/// `edges` may end before the states do. `fixes` are the trusted ones, with their own stamps.
/// The world's origin is `origin`, or else the first fix. Where there are `adjusted` spans, they replace the
/// odometry. With nothing to add to either, nothing is solved and the sigmas stay.
std::vector<State> smooth(std::span<const State> states, std::span<const Edge> edges,
                          std::span<const GnssFix> fixes, const GnssCalibration& receiver,
                          const std::optional<Geodetic>& origin, const GroundEvidence& ground = {},
                          std::span<const PlaceFix> places = {}, std::span<const AdjustedSpan> adjusted = {});

}  // namespace dunlin::smoother
