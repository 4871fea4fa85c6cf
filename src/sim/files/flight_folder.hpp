// A whole simulated flight on disk: the log in mav0/, and what really happened in truth/.
#pragma once

#include <filesystem>
#include <functional>

#include "sim/simulation.hpp"

namespace dunlin::sim {

/// Drains the simulation. Both folders appear only when they are complete, and replace those of an earlier
/// simulation; any other mav0/ or truth/ is refused with an InputError. `progress` runs from 0 to 1.
void write_flight(Simulation& simulation, const std::filesystem::path& folder,
                  const std::function<void(double)>& progress = {});

}  // namespace dunlin::sim
