// What the flight showed of each camera of several, as warnings for the user.
#pragma once

#include <string>
#include <vector>

#include "estimation/visual_inertial/odometry.hpp"

namespace dunlin {

/// False for one camera of several that has had no track fused. The filter has values for it all the same,
/// which only the other cameras have moved.
bool was_measured(const Rig& given, const VisualInertialOdometry& odometry, int camera);

/// The odometry takes a camera that is withheld from it for a silent one, so its events get the true reason.
void explain_swaps(CameraSet swapped, std::vector<Event>& events);
void warn_of_swaps(const Rig& given, CameraSet swapped, std::vector<std::string>& warnings);
void warn_of_cameras(const Rig& given, const VisualInertialOdometry& odometry, CameraSet swapped,
                     std::vector<std::string>& warnings);

}  // namespace dunlin
