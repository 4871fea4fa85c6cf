// A check that the filter cannot bend: the camera's pose from the landmarks alone, against the IMU's.
#pragma once

#include <optional>

#include "estimation/visual_inertial/filter/state.hpp"

namespace dunlin {

/// How far the pictures put the camera from where the IMU does.
struct PoseJump {
  double turn = 0, shift = 0;
};

/// Nothing unless most landmarks fail their gates at the clone in `slot`, and agree on another pose:
/// in every camera that has enough of them, since what only one sees is no jump of the vehicle.
/// `noise` is how many times its stated sigma a landmark's sighting is off.
std::optional<PoseJump> find_pose_jump(const FilterState& state, int slot, const Sightings& sightings,
                                       double noise);

/// Reopens the pose and the velocity, for a jump in the `seconds` since the last frame.
void allow_for(const PoseJump& jump, double seconds, FilterState& state);
/// Reopens whatever in the rig could have caused it.
void reopen_causes(const PoseJump& jump, double seconds, double turn_rate, FilterState& state);

}  // namespace dunlin
