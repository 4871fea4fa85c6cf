// A GStreamer pipeline as a camera. `Options::source` is the pipeline alone, with no sink.
#pragma once

#include "capture/source.hpp"

namespace dunlin::capture {

/// Throws InputError if it can never work.
void check_pipeline(const Options& options);

/// Throws Outage.
std::unique_ptr<Source> open_pipeline(const Options& options, LostCount& lost);

}  // namespace dunlin::capture
