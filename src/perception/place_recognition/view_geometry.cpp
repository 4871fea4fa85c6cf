#include "perception/place_recognition/view_geometry.hpp"

#include "core/math/statistics.hpp"

namespace dunlin::place_recognition {

ViewFrustum::ViewFrustum(const PointView& view)
    : view_T_camera_(to_transform(view.view_T_camera)),
      extent_(std::tan(std::min<double>(view.half_width, radians(89))),
              std::tan(std::min<double>(view.half_height, radians(89)))),
      half_angle_(std::max((view.half_width + view.half_height) / 2.0, radians(1))) {
  std::vector<double> inverse_ranges;
  for (const ViewPoint& point : view.points) {
    if (ranged(point)) inverse_ranges.push_back(point.inverse_range);
  }
  constexpr double kFarthest = 2000;  // m
  if (!inverse_ranges.empty()) range_ = 1 / std::max(median(inverse_ranges), 1 / kFarthest);
}

bool ViewFrustum::contains(const Vec3& direction) const {
  const Vec3 seen = view_T_camera_.rotation.transpose() * direction;
  return std::abs(seen.x()) < extent_.x() * seen.z() && std::abs(seen.y()) < extent_.y() * seen.z();
}

double separation(const ViewFrustum& first, const ViewFrustum& second, const Vec3& position, double turn) {
  constexpr double kStep = 0.25;    // of the range
  constexpr double kSwing = 0.7;    // of half the field of view
  constexpr double kNearest = 0.5;  // m; or a wall close by would fill the map
  const Mat3 rotation = yaw_rotation(turn);
  const double range = std::max(first.range().value_or(second.range().value_or(kAssumedRange)), kNearest);
  const double step = (position + rotation * second.apex() - first.apex()).norm() / (kStep * range);
  const double swing = (rotation * second.axis() - first.axis()).norm() /
                       (kSwing * std::min(first.half_angle(), second.half_angle()));
  return std::sqrt(square(step) + square(swing));
}

}  // namespace dunlin::place_recognition
