// How a small part of a target's plane lies in the picture.
#pragma once

#include <optional>
#include <span>

#include "core/geometry/rotation.hpp"

namespace dunlin::target_detection {

struct PlaneMatch {
  Vec2 point, pixel;
  double weight = 1;
};

class LocalHomography {
 public:
  /// Nothing if the points lie on a line.
  static std::optional<LocalHomography> fit(std::span<const PlaneMatch> matches);

  [[nodiscard]] Vec2 pixel(const Vec2& point) const;
  [[nodiscard]] Vec2 point(const Vec2& pixel) const;
  /// d pixel / d point
  [[nodiscard]] Mat2 jacobian(const Vec2& point) const;

 private:
  Mat3 forward_, backward_;
};

}  // namespace dunlin::target_detection
