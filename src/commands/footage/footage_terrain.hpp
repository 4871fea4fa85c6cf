// The reconstruction's points as terrain.
#pragma once

#include "estimation/photogrammetry/reconstruction.hpp"
#include "mapping/terrain/cloud.hpp"

namespace dunlin {

/// Those whose range is firm enough to map.
std::vector<terrain::CloudPoint> cloud_of(const Reconstruction& solved);

}  // namespace dunlin
