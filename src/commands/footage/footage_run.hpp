// `dunlin run` for footage with no IMU: its pictures through the photogrammetry, and the results into a
// folder.
#pragma once

#include "commands/run/replay.hpp"
#include "io/footage/footage.hpp"

namespace dunlin {

/// Writes no file if it throws InputError, or if no picture has a pose and there are no states.
RunSummary run_footage(const ReplayOptions& options, const FootageOptions& footage);

}  // namespace dunlin
