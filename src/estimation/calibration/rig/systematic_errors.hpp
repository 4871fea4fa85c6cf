// What all of a recording shares, such as a real lens's misfit to its model, shows neither in the information
// matrix nor in the jackknife. These allow for it.
#pragma once

#include "estimation/calibration/rig/rig_fit.hpp"

namespace dunlin {

/// Widens both accounts of the covariance, and the noise's sigmas.
void allow_for_systematic_errors(bool with_target, FittedRig& estimate);

/// A pan shows only the product of the focal length and the gyro's scale. What parts them in a scene is the
/// lens's exact shape, which can lead a real camera astray by half a percent. So a gyro that seems nearly
/// right is taken to be right, and the answer that frees it is kept within two sigmas.
void trust_nearly_right_gyro(const RigParameters& stated, FittedRig& estimate);

}  // namespace dunlin
