#pragma once

#include "perception/target_detection/detector.hpp"
#include "perception/target_detection/scale_space.hpp"

namespace dunlin::target_detection {

TargetDetection find_checkerboard(const ScaleSpace& picture, const CalibrationTarget& target);

}  // namespace dunlin::target_detection
