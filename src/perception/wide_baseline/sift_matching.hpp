// Which features two pictures share. Nothing is assumed of the lens or of the motion.
#pragma once

#include "perception/wide_baseline/sift.hpp"

namespace dunlin {

struct SiftMatch {
  int from = 0, to = 0;
};

/// The pairs that look alike, look like nothing else, and moved as the pairs around them did.
std::vector<SiftMatch> match_sift(const SiftFeatures& from, const SiftFeatures& to);

}  // namespace dunlin
