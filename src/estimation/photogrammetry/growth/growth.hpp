// Incremental reconstruction: seeds a group, attaches the best-tied station again and again, and adjusts the
// whole each time that it has doubled, so that the work is linear.
#pragma once

#include <functional>

#include "estimation/photogrammetry/bundle/network.hpp"

namespace dunlin::photogrammetry {

/// Places every station that can be. `progress` is told the share that are.
void grow(Network& network, const std::function<void(double)>& progress);

/// The stations of each group, in order.
std::vector<std::vector<int>> groups_of(const Network& network);

}  // namespace dunlin::photogrammetry
