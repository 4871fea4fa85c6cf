// Surveyed points on the ground, and where the camera sees them.
#pragma once

#include <memory>

#include "sim/sensors/source.hpp"
#include "sim/world/world.hpp"

namespace dunlin::sim {

std::unique_ptr<Source> make_landmark_spotter(const Scenario& scenario, const CameraCalibration& camera,
                                              const Flight& flight, const World& world, std::uint64_t seed);

}  // namespace dunlin::sim
