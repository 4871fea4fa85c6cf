#pragma once

#include "capture/source.hpp"
#include "capture/system.hpp"

namespace dunlin::capture {

/// Throws Outage.
std::unique_ptr<Source> open_v4l2(const Options& options, System& system, LostCount& lost);

}  // namespace dunlin::capture
