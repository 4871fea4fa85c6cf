// The summary.json of each kind of fusion.
#pragma once

#include "graph/fleet/fleet.hpp"
#include "graph/pose_graph.hpp"
#include "logs/warnings.hpp"

namespace dunlin {

std::string fleet_summary(const graph::Fleet& fleet, const graph::FleetResult& result,
                          const Warnings& warnings);
std::string g2o_summary(const graph::PoseGraph& poses, const graph::PoseGraphSummary& summary,
                        const Warnings& warnings);

}  // namespace dunlin
