// Where the target has been, and how the lens misses it.
#pragma once

#include "estimation/calibration/lens/lens_fit.hpp"

namespace dunlin {

/// Each title starts with the camera's name.
std::string lens_plot_cards(const LensFit& fit, const std::string& camera);

}  // namespace dunlin
