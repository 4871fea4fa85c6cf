// Map fixes, bearings and loops as terms of a graph.
#pragma once

#include "graph/path.hpp"
#include "sensors/ground_evidence.hpp"

namespace dunlin::graph {

void add_map_fixes(Graph& graph, const Path& path, std::span<const MapFix> fixes, const WorldFrame& earth);
void add_bearings(Graph& graph, const Path& path, std::span<const Bearing> bearings, const WorldFrame& earth);
void add_loops(Graph& graph, const Path& path, std::span<const LoopClosure> loops);

}  // namespace dunlin::graph
