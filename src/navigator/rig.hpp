#pragma once

#include "dunlin/settings.hpp"
#include "odometry/inputs.hpp"

namespace dunlin {

Rig make_rig(const Calibration& calibration, const Settings& settings);

}  // namespace dunlin
