// What stands behind a Navigator that gets no frames.
#pragma once

#include <memory>

#include "navigator/pipeline.hpp"
#include "navigator/surveyor.hpp"

namespace dunlin {

std::unique_ptr<Pipeline> make_inertial_pipeline(const Calibration& calibration, const Settings& settings,
                                                 const Map& map, Surveyor& surveyor);

}  // namespace dunlin
