// From a rough place to an exact one. The patch is cut into blocks, each with its own scores for small
// shifts. Their sum gives the peak, and how much they disagree about it gives its covariance.
#pragma once

#include <optional>

#include "perception/map_matching/view/patch.hpp"

namespace dunlin::map_matching {

struct Fit {
  PlaneSimilarity map_S_patch;
  Mat3 covariance;      ///< of where the patch's origin lies on the map, and of the turn
  double strength = 0;  ///< in sigmas of chance
  Vec2 focus;           ///< in the patch: the middle of what agreed
  double scale_sigma = 0;
  int blocks = 0;       ///< that lie on the map
  double agreeing = 0;  ///< how many of them, were all to score alike, would give the score
};

/// The guess must be within a cell or two. Nothing if the scores have no clear top there.
std::optional<Fit> refine(const GroundPatch& patch, const PictureLayer& map, const PlaneSimilarity& guess,
                          double spacing);

}  // namespace dunlin::map_matching
