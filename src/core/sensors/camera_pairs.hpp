// Which cameras of a rig make stereo pairs.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "dunlin/calibration.hpp"

namespace dunlin {

/// The first camera and the further ones, by their numbers.
std::vector<CameraCalibration> navigating_cameras(const Calibration& calibration);

/// Whether the two stand side by side, and see the scene so alike that a patch of one is found in the other.
bool make_a_pair(const CameraCalibration& first, const CameraCalibration& second);

/// For each camera, the earlier one that it makes a pair with. None is in two pairs.
std::vector<std::optional<int>> find_pairs(std::span<const CameraCalibration> cameras);

}  // namespace dunlin
