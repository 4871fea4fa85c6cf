// Where the adjustment starts from.
#pragma once

#include "estimation/calibration/lens/adjustment.hpp"

namespace dunlin::lens_fitting {

/// The better of the two poses that a plane can have. False if the view fixes none.
bool find_pose(const LensEstimate& estimate, BoardView& view, double knee);

/// An equidistant lens, which can follow any other, and the poses of those views that have one.
LensProblem first_fit(std::vector<BoardView> views, int width, int height);

/// The lens of another model that is like it near the axis.
Lens lens_like(const Lens& equidistant, LensModel model);

}  // namespace dunlin::lens_fitting
