// What the flight showed to be wrong with its calibration or its sensors, as warnings for the user.
#pragma once

#include <string>
#include <vector>

#include "odometry/odometry.hpp"

namespace dunlin {

void warn_of_calibration(const Rig& given, const Odometry& odometry, double jitter_s,
                         std::vector<std::string>& warnings);
void warn_of_sources(const std::vector<SourceSummary>& sources, std::vector<std::string>& warnings);
void warn_of_landmarks(const SourceSummary& landmarks, std::vector<std::string>& warnings);

}  // namespace dunlin
