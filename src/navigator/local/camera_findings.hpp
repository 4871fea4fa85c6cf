// What the flight showed of each camera of several, as warnings for the user.
#pragma once

#include <string>
#include <vector>

#include "estimation/visual_inertial/odometry.hpp"

namespace dunlin {

void warn_of_cameras(const Rig& given, const VisualInertialOdometry& odometry,
                     std::vector<std::string>& warnings);

}  // namespace dunlin
