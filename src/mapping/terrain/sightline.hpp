// One tracked point's views, summed as they come, and three ways to its range.
#pragma once

#include <optional>

#include "core/geometry/rotation.hpp"

namespace dunlin::terrain {

struct Ray {
  Vec3 origin, direction;  ///< of unit length
  [[nodiscard]] Vec3 at(double range) const { return origin + range * direction; }
};

/// Of a tracked point.
struct PointSighting {
  std::uint64_t id;
  Ray ray;
};

/// Along the first view.
struct RangeEstimate {
  double length = 0;
  double share = 0;  ///< its sigma over its length
};

class Sightline {
 public:
  explicit Sightline(const Ray& first);

  /// Gives the squared angle by which the view contradicts those before it.
  double add(const Ray& view);

  /// From the views alone; nothing while they do not put the point ahead. `noise` is a view's, in radians.
  [[nodiscard]] std::optional<RangeEstimate> triangulated(double noise) const;
  /// A row of hypotheses around a guess, weighed by it and by the views. One view gives the guess back.
  [[nodiscard]] RangeEstimate weighed(const RangeEstimate& guess, double noise) const;

  /// The first view, as refined by the others.
  [[nodiscard]] Ray ray() const;
  [[nodiscard]] int views() const { return views_; }
  /// The cosine of the angle between the first view and the last.
  [[nodiscard]] double likeness() const { return likeness_; }

 private:
  [[nodiscard]] double inverse_sigma(double noise) const;

  Vec3 origin_;
  Mat3 axes_;  // the third is the first view
  // The point is origin + axes (a, b, 1) / r. Every view is linear in (a, b, r, 1).
  Mat<4> sums_ = Mat<4>::Zero();
  Vec3 solution_ = Vec3::Zero();
  double information_ = 0;  // on r, with a and b free
  double cost_ = 0, likeness_ = 1;
  int views_ = 1;
};

}  // namespace dunlin::terrain
