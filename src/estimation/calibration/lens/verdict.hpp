// Whether the views showed the lens, and what the user should do if not.
#pragma once

#include "estimation/calibration/lens/lens_fit.hpp"

namespace dunlin::lens_fitting {

/// Fills in the cells, the coverage, the refusals and the warnings.
void judge(LensFit& fit);

}  // namespace dunlin::lens_fitting
