// Where to look when a bare wall fills the picture, and the odometry has nothing to follow.
#pragma once

#include "core/site_map/solids.hpp"
#include "dunlin/calibration.hpp"

namespace dunlin::commander {

/// The nearest heading at which the first camera sees well into the room, in the site's frame. Nothing if it
/// does so already, if none is clearly better, or if it looks up or down. With no cameras, one looks ahead.
std::optional<double> open_heading(const site_map::Solids& solids,
                                   const std::vector<CameraCalibration>& cameras, const Vec3& position,
                                   double heading);

}  // namespace dunlin::commander
