// A view's corners are found afresh, so that another flight finds the same ones. The odometry's tracks say
// how far away they are.
#pragma once

#include <span>

#include "core/sensors/scene.hpp"
#include "perception/place_recognition/point_view.hpp"

namespace dunlin::place_recognition {

/// A point on a track gets its distance. Any other gets that of the tracks around it, with a sigma that grows
/// with how far off they are and how much they differ. With too few tracks none gets any.
void range_points(std::span<const SceneTrack> tracks, std::span<ViewPoint> points);

}  // namespace dunlin::place_recognition
