#include "perception/place_recognition/point_view.hpp"

#include <algorithm>
#include <cmath>

#include "core/geometry/rotation.hpp"

namespace dunlin::place_recognition {

bool well_formed(const PointView& view) {
  constexpr double kLongestLever = 1e3, kLargestInverseRange = 1e4, kLengthTolerance = 0.01;
  // False for a NaN too.
  const auto within = [](double value, double least, double most) { return value >= least && value <= most; };
  const auto unit = [&](double squared) {
    return within(squared, 1 - kLengthTolerance, 1 + kLengthTolerance);
  };
  const auto sound = [&](const ViewPoint& point) {
    const auto [x, y, z] = point.direction;
    return unit((square(x) + square(y) + square(z)) / square(ViewPoint::kUnitLength)) && point.pitch > 0 &&
           within(point.inverse_range, 0, kLargestInverseRange) &&
           within(point.inverse_range_sigma, 0, kLargestInverseRange);
  };
  const Quaternion& q = view.view_T_camera.rotation;
  return unit(square(q.x) + square(q.y) + square(q.z) + square(q.w)) &&
         std::ranges::all_of(view.view_T_camera.position,
                             [&](double along) { return within(along, -kLongestLever, kLongestLever); }) &&
         within(view.half_width, 0, kPi / 2) && within(view.half_height, 0, kPi / 2) &&
         within(view.tilt_sigma, 0, kPi) && view.points.size() <= PointView::kMostPoints &&
         std::ranges::all_of(view.points, sound);
}

}  // namespace dunlin::place_recognition
