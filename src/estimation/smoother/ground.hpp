// Map fixes, bearings and loops as terms of a graph.
#pragma once

#include "core/sensors/ground_evidence.hpp"
#include "estimation/smoother/path.hpp"
#include "estimation/smoother/place_fix.hpp"

namespace dunlin::smoother {

void add_map_fixes(Graph& graph, const NodeChain& path, std::span<const MapFix> fixes,
                   const WorldFrame& earth);
void add_bearings(Graph& graph, const NodeChain& path, std::span<const Bearing> bearings,
                  const WorldFrame& earth);
void add_headings(Graph& graph, const NodeChain& path, std::span<const CompassReading> readings);
void add_place_fixes(Graph& graph, const NodeChain& path, std::span<const PlaceFix> fixes);
void add_loops(Graph& graph, const NodeChain& path, std::span<const LoopClosure> loops);

}  // namespace dunlin::smoother
