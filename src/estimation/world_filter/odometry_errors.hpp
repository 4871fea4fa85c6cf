// How the odometry's errors change, for every filter that is driven by its steps.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/geometry/rotation.hpp"

namespace dunlin {

// How long each lasts while its sigma is steady.
constexpr double kScaleSeconds = 60, kSlipSeconds = 4, kTurnRateSeconds = 45;
constexpr double kHeadingWalk = 3e-4;  // rad/sqrt(s)
constexpr double kStepWalk = 0.01;     // m/sqrt(m); the filter's corrections since its keyframe
/// With a wider sigma, nothing is linear in the heading.
constexpr double kLostHeading = 0.3;

/// The scale's error is forgotten only as fast as the odometry measures it. On a steady leg it measures
/// nothing, its sigma grows, and the error lasts.
inline double scale_lifetimes(double sigma_before, double sigma, double dt) {
  constexpr double kMeasuredScale = 0.012;
  return dt / kScaleSeconds * square(kMeasuredScale / std::max({sigma_before, sigma, kMeasuredScale}));
}

/// What is left of a first-order Gauss-Markov error after so many of its correlation times. A falling sigma
/// means that the error was partly removed, so less of it is remembered.
inline double share_kept(double lifetimes, double sigma_before, double sigma) {
  return std::exp(-lifetimes) * (sigma < sigma_before ? square(sigma / sigma_before) : 1);
}

}  // namespace dunlin
