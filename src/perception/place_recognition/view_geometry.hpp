// What a view's plain numbers mean.
#pragma once

#include <optional>

#include "core/geometry/transform.hpp"
#include "perception/place_recognition/point_view.hpp"

namespace dunlin::place_recognition {

inline Vec3 direction_of(const ViewPoint& point) {
  return Vec3(point.direction[0], point.direction[1], point.direction[2]).normalized();
}
inline double pitch_of(const ViewPoint& point) { return point.pitch * ViewPoint::kPitchUnit; }
inline bool ranged(const ViewPoint& point) { return point.inverse_range_sigma > 0; }

/// Where a view's camera is and what it takes in, in the view's frame.
class ViewFrustum {
 public:
  explicit ViewFrustum(const PointView& view);

  [[nodiscard]] const Vec3& apex() const { return view_T_camera_.position; }
  [[nodiscard]] Vec3 axis() const { return view_T_camera_.rotation.col(2); }
  [[nodiscard]] double half_angle() const { return half_angle_; }
  /// The median distance of its points, if they have any.
  [[nodiscard]] std::optional<double> range() const { return range_; }
  [[nodiscard]] bool contains(const Vec3& direction) const;

 private:
  Transform view_T_camera_;
  Vec2 extent_;  // of rays
  double half_angle_;
  std::optional<double> range_;
};

/// A view whose points have no distances is taken to be this far from them, in metres.
constexpr double kAssumedRange = 10;

/// How unlike two views' pictures should be, given the second's frame in the first's. At 1 they still match
/// well, but both are worth keeping.
double separation(const ViewFrustum& first, const ViewFrustum& second, const Vec3& position, double turn);

}  // namespace dunlin::place_recognition
