// Corrections to a camera's calibration, which the odometry estimates in flight.
// The readout is the whole of it, not a correction.
#pragma once

#include "geometry/rotation.hpp"

namespace dunlin {

enum Optic { kReadout, kFocal, kAspect, kCentreX, kCentreY, kRadial, kOptics };
using Optics = Vec<kOptics>;

/// The true ray behind one that the calibration gives. The corrections are small, so one step undoes them.
inline Vec2 corrected(const Vec2& ray, const Optics& optics) {
  const double gain = 1 + optics[kFocal] + optics[kRadial] * ray.squaredNorm() / (1 + ray.squaredNorm());
  return (ray - optics.segment<2>(kCentreX))
      .cwiseQuotient(Vec2(gain + optics[kAspect], gain - optics[kAspect]));
}

}  // namespace dunlin
