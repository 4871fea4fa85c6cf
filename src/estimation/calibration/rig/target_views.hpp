// From a target's detections to a first path and the bundle's observations.
#pragma once

#include "estimation/bundle/inertial_factor.hpp"
#include "estimation/calibration/lens/lens_fit.hpp"
#include "estimation/calibration/rig/observations.hpp"
#include "estimation/calibration/rig/parameters.hpp"

namespace dunlin {

struct TargetView {
  std::size_t frame = 0;
  Nanoseconds stamp = 0;
  std::vector<TargetCorner> corners;
  Transform camera_T_target;
};

/// There is a detection for each frame. A symmetric target is taken the way round that follows on from the
/// view before.
std::vector<TargetView> locate_views(const Lens& lens, const CalibrationTarget& target,
                                     const CameraObservations& frames,
                                     std::span<const TargetDetection> detections);

/// Takes each camera's views, fills the observations' frames and corners, and returns the path, all in a
/// level frame. The gyro settles which way round a symmetric target is, also across gaps and between cameras.
std::vector<KeyframeState> follow_target(const CalibrationTarget& target,
                                         std::vector<std::vector<TargetView>> views, const RigParameters& rig,
                                         RigObservations& observations);

}  // namespace dunlin
