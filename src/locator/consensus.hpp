// The pose on which the tags of one frame agree. It owes the odometry nothing but a rough idea of down.
#pragma once

#include "locator/belief.hpp"
#include "locator/placement.hpp"

namespace dunlin::locator {

struct Consensus {
  Transform pose;
  Mat<6> covariance;
  std::vector<int> ids;  ///< two or more
};

/// Nothing if no two tags agree, or if they agree on two poses. The first tags count for most, and every one
/// is among the markers. `ahead_s` is the frame's time less the belief's.
std::optional<Consensus> find_consensus(const Belief& belief, int camera, std::span<const View> views,
                                        const Markers& markers, double ahead_s);

}  // namespace dunlin::locator
