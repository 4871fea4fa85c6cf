// What the flight showed of each camera of several, as warnings for the user.
#pragma once

#include <string>
#include <vector>

#include "estimation/visual_inertial/odometry.hpp"

namespace dunlin {

/// False for one camera of several that has had no track fused. The filter has values for it all the same,
/// which only the other cameras have moved.
bool was_measured(const Rig& given, const VisualInertialOdometry& odometry, int camera);

void warn_of_cameras(const Rig& given, const VisualInertialOdometry& odometry,
                     std::vector<std::string>& warnings);

}  // namespace dunlin
