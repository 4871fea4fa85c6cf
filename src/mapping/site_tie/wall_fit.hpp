// Bends a flight's chain of views until their points lie on a site's surfaces: point-to-plane ICP, with the
// odometry between views. The normal equations are block tridiagonal, so it takes linear time.
#pragma once

#include "mapping/site_tie/view_model.hpp"

namespace dunlin::site_tie {

struct ViewOnWalls {
  FittedPose pose = FittedPose::Zero(), sigma = FittedPose::Zero();
};

/// The views are in order of time, and the first is `held`. It may be a metre and 15 degrees off.
std::vector<ViewOnWalls> fit_to_walls(const SiteSurfaces& surfaces, std::span<const FlownView> views);

}  // namespace dunlin::site_tie
