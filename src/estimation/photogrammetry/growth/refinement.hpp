// What follows the growth: the noise is learnt from the residuals, and what does not fit is dropped.
#pragma once

#include "estimation/photogrammetry/bundle/network.hpp"

namespace dunlin::photogrammetry {

/// Adjusts all that is placed, on some of each station's points.
void adjust_all(Network& network, int points_per_station, double softness, int most_steps);

/// From the points that are triangulated.
void learn_pixel_sigma(Network& network);

/// Widens the telemetry's noise where it fits worse than is usual; it is never narrowed.
void learn_telemetry_noise(Network& network);

/// Drops the sightings that are far off or from unplaced stations, the points that are then seen once, and
/// the stations that are left with too few.
void drop_outliers(Network& network);

/// How far each placed station is from its fix, horizontally, but for the flight's offset and lag.
std::vector<double> track_misses(const Network& network);

}  // namespace dunlin::photogrammetry
