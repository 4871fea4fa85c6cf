// What is wrong with the pictures of a target, before any lens is fitted to them.
#pragma once

#include "commands/calibrate/pictures.hpp"

namespace dunlin {

constexpr std::size_t kMostNamedPictures = 20;  ///< for each reason that they were not used

/// "a.png, b.png", and of too many "... and 7 more".
std::string picture_list(const std::vector<std::string>& names);

/// A sentence, if the target in the pictures is not the stated one; else empty.
std::string wrong_target(const TargetPictures& pictures, const CalibrationTarget& target);

struct ScreenedPictures {
  std::vector<TargetDetection> detections;  ///< with no corners for those that were left out
  std::vector<std::string> warnings;
  std::string refusal;  ///< if none shows the target
};

/// Leaves blurred pictures out if there are enough others, and names those with too little of the target.
ScreenedPictures screen_pictures(const TargetPictures& pictures, const CalibrationTarget& target);

}  // namespace dunlin
