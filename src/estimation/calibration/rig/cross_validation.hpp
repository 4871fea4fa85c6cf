// Each stretch of the recording is left out of the fit in turn. That gives frames to test on, and shows how
// far the answer depends on which frames were used, whatever the model of the noise says.
#pragma once

#include "estimation/calibration/rig/bundle.hpp"

namespace dunlin {

struct CrossValidation {
  Eigen::MatrixXd scatter;  ///< the jackknife's covariance of the parameters
  /// For each camera, every frame's misses under the calibration that was made without it.
  std::vector<std::vector<PixelMiss>> misses;
};

/// Of a bundle that has been adjusted. Nothing if some stretch cannot be done without.
std::optional<CrossValidation> cross_validate(const RigBundle& bundle);

}  // namespace dunlin
