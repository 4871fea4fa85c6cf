// Reads a vehicle's state, with its sigmas, off a solved graph.
#pragma once

#include "graph/path.hpp"
#include "graph/solver/marginals.hpp"

namespace dunlin::graph {

/// Sets the world pose, the velocity and their sigmas, for the state's time.
void estimate(const Graph& graph, const Marginals& marginals, const Path& path, State& state);

}  // namespace dunlin::graph
