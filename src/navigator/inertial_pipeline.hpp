// What stands behind a Navigator that has no camera.
#pragma once

#include <memory>

#include "navigator/pipeline.hpp"

namespace dunlin {

std::unique_ptr<Pipeline> make_inertial_pipeline(const Calibration& calibration, const Settings& settings);

}  // namespace dunlin
