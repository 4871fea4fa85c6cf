// The ground under one frame: a Gaussian process through the odometry's landmarks. Its height comes from
// them alone, so neither a receiver's error in height nor an elevation model's datum can stretch a patch.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "core/sensors/scene.hpp"

namespace dunlin::map_matching {

/// How far below the body most of the points are. Nothing if too few are below it at all.
std::optional<double> usual_depth(std::span<const ScenePoint> points);

class Surface {
 public:
  /// How far down the ground is at a place, give or take a constant.
  using Relief = std::function<double(const Vec2&)>;

  /// Nothing if the points are too few, or are no ground below the camera. A relief is followed if the
  /// points bear it out.
  static std::optional<Surface> fit(std::span<const ScenePoint> points, double usual_depth,
                                    const Relief& relief = {});

  /// How far below the body the ground is at a place.
  [[nodiscard]] double depth(const Vec2& place) const;
  [[nodiscard]] double usual_depth() const { return usual_depth_; }
  /// How far the points usually are from it.
  [[nodiscard]] double roughness() const { return roughness_; }

 private:
  Surface(std::span<const ScenePoint> points, double usual_depth, Relief relief);
  [[nodiscard]] double kernel(const Vec2& a, const Vec2& b) const;

  double usual_depth_;
  Relief relief_;
  std::vector<Vec2> places_;
  Eigen::VectorXd weights_;
  double mean_ = 0, roughness_ = 0, log_likelihood_ = 0;
};

}  // namespace dunlin::map_matching
