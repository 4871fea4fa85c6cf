// The IMU's noise as the cameras see it, with vibration and all else that its model leaves out.
#pragma once

#include "estimation/calibration/rig/bundle.hpp"

namespace dunlin {

/// Moves the bundle's noise towards the one that makes the recording likeliest, with `expected` as a loose
/// prior. Returns the sigma of each density's logarithm.
ImuNoise fit_imu_noise(RigBundle& bundle, const ImuNoise& expected, int rounds);

}  // namespace dunlin
