// A view's distances are in the metres that the odometry had at the time, which may be a tenth off just after
// a start, and far more before a fault is noticed. A map's poses are smoothed, and know better.
#pragma once

#include <memory>
#include <span>

#include "core/geometry/transform.hpp"
#include "perception/place_recognition/point_view.hpp"

namespace dunlin::place_recognition {

struct PosedView {
  Transform map_T_view;
  std::shared_ptr<const PointView> view;
};

/// Replaces each view whose distances clearly disagree with the steps to its neighbours by one that agrees.
/// The views are in the order in which they were seen.
void fit_scales(std::span<PosedView> views);

}  // namespace dunlin::place_recognition
