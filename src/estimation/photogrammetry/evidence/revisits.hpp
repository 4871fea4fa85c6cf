// Ties together the parts of a video that see the same ground: the way back, or the next survey line.
#pragma once

#include <map>

#include "estimation/photogrammetry/bundle/network.hpp"
#include "perception/wide_baseline/kept_picture.hpp"

namespace dunlin::photogrammetry {

/// Small copies of the pictures of some stations.
using KeptPictures = std::map<int, KeptPicture>;

/// Adds points to a network that is roughly solved, and returns how many.
int tie_revisits(Network& network, const KeptPictures& pictures);

}  // namespace dunlin::photogrammetry
