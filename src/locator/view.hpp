// What the parts of the locator hand to each other.
#pragma once

#include "dunlin/site.hpp"
#include "tags/pose.hpp"

namespace dunlin::locator {

constexpr double kCornerSigma = 0.4;  // pixels
/// How well a tag is hung and measured.
constexpr double kHangingSigma = 0.01, kHangingAngleSigma = radians(1.5);
/// Of the odometry's roll and pitch, which change slowly.
constexpr double kTiltSigma = radians(0.4), kTiltSeconds = 10;

/// Variances that only grow: the odometry's error between two times is the difference.
struct Drift {
  double position = 0, heading = 0;
};

/// A tag, seen from a pose of the odometry.
struct View {
  Nanoseconds time = 0;
  tags::Quad quad;
  Transform odometry_T_camera;
  Drift drift;
};

}  // namespace dunlin::locator
