// How far away the first camera's tracks are, from the clones that the filter holds anyway.
#pragma once

#include "core/sensors/scene.hpp"
#include "estimation/visual_inertial/visual/clone_window.hpp"

namespace dunlin {

/// As seen from `viewpoint`. It and the directions are in the keyframe's frame.
std::vector<SceneTrack> range_tracks(const FilterState& state, const CloneWindow& window,
                                     const Vec3& viewpoint);

}  // namespace dunlin
