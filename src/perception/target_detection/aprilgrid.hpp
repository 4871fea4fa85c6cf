// Kalibr's AprilGrid. Black squares touch its tags' corners, so a tag has no outline of its own to be found
// by; but each of its corners is a saddle.
#pragma once

#include "perception/target_detection/detector.hpp"
#include "perception/target_detection/scale_space.hpp"

namespace dunlin::target_detection {

TargetDetection find_aprilgrid(const ScaleSpace& picture, const CalibrationTarget& target);

/// The tags of a grid of any layout, in the order of their ids.
std::vector<TagSighting> find_grid_tags(const ScaleSpace& picture);

}  // namespace dunlin::target_detection
