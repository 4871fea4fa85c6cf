// From the options of `fuse` to a fleet.
#pragma once

#include "fuse/fuse.hpp"
#include "graph/fleet/fleet.hpp"
#include "output/output_folder.hpp"

namespace dunlin {

struct FleetInput {
  graph::Fleet fleet;
  std::int64_t skipped_ranges = 0;
};

OutputFolder claim_outputs(const FuseOptions& options);
FleetInput read_fleet(const FuseOptions& options, Warnings& warnings);

}  // namespace dunlin
