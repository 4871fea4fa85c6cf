// What the commander knows of where the vehicle is. It works in the odometry's frame, and the site slides
// there.
#pragma once

#include <deque>
#include <optional>

#include "dunlin/results.hpp"
#include "geometry/transform.hpp"

namespace dunlin::commander {

class Bearings {
 public:
  void add(const State& state);

  [[nodiscard]] bool known() const { return !states_.empty(); }
  [[nodiscard]] const State& latest() const { return states_.back(); }
  /// Between states, or a little beyond them.
  [[nodiscard]] Transform pose_at(Nanoseconds time) const;

  /// It follows the estimate slowly, so that a tag which comes back into view gives no jolt.
  [[nodiscard]] const Transform& site_T_odometry() const { return site_T_odometry_; }
  [[nodiscard]] Vec3 to_site(const Vec3& point) const { return site_T_odometry_ * point; }
  [[nodiscard]] Vec3 to_odometry(const Vec3& point) const { return site_T_odometry_.inverse() * point; }
  [[nodiscard]] double heading() const { return heading_; }
  /// How far it still is from the estimate.
  [[nodiscard]] double owed() const { return owed_; }

 private:
  std::deque<State> states_;
  Transform site_T_odometry_;
  double heading_ = 0, owed_ = 0;
};

}  // namespace dunlin::commander
