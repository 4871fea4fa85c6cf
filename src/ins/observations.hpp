// What each sensor should read, given an estimate, and how that depends on the estimate's errors.
#pragma once

#include "ins/step.hpp"

namespace dunlin::ins {

template <int Size>
struct Observation {
  Vec<Size> residual;  ///< measured less expected
  Mat<Size, at::kSize> on_error;
};

/// The antenna, as it was one latency before the stamp. Position and velocity have a latency each.
Observation<3> observe_position(const Estimate& estimate, const Stride& stride, const Fix& fix);
Observation<3> observe_doppler(const Estimate& estimate, const Stride& stride, const Fix& fix);

/// Another device's velocity in the body frame.
Observation<3> observe_device(const Estimate& estimate, const Stride& stride, const VelocitySample& sample);

/// How far a known point is off its line of sight, in radians. It must be in front.
Observation<2> observe_sight(const Estimate& estimate, const Stride& stride, const Sight& sight);

/// Pressure altitude = bias + (1 + scale) * height + port * the dynamic pressure as a height.
Observation<1> observe_altitude(const Estimate& estimate, const Stride& stride, const Reading& altitude);

/// Horizontally, velocity - wind = airspeed * nose: an aircraft with a pitot tube flies the way that it
/// points. Which way that is, and the tube's scale, are in the nose's state.
Observation<2> observe_airspeed(const Estimate& estimate, const Reading& airspeed);

}  // namespace dunlin::ins
