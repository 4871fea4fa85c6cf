// One frame as the ground would look from straight above, in the scene's level axes.
#pragma once

#include "ground/layer.hpp"
#include "ground/view/surface.hpp"
#include "sensors/camera_model.hpp"
#include "vision/mask.hpp"
#include "vision/pyramid.hpp"

namespace dunlin::ground {

class Patch final : public Picture {
 public:
  static constexpr int kLongestSide = 192;  ///< cells

  /// `depths` spans the same ground from corner to corner, with fewer cells.
  Patch(const Grid& grid, const Layer& brightness, Layer depths);

  [[nodiscard]] double resolution() const override { return grid_.spacing(); }
  [[nodiscard]] Layer sample(const Grid& grid) const override;

  [[nodiscard]] const Grid& grid() const { return grid_; }
  /// The side of a square with as much ground in it, m.
  [[nodiscard]] double extent() const { return extent_; }
  /// Below the body; at the nearest edge for a place outside.
  [[nodiscard]] double depth(const Vec2& place) const;

 private:
  Grid grid_;
  Eigen::Array<std::uint8_t, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> grey_;  // 0 is unknown
  Layer depths_;
  double extent_;
};

/// Makes the patches of one camera.
class Rectifier {
 public:
  explicit Rectifier(const CameraCalibration& camera);

  /// Nothing if too little of the ground is seen steeply enough.
  std::optional<Patch> rectify(const Frame& frame, const Scene& scene, const Surface& surface);

 private:
  [[nodiscard]] std::optional<Grid> footprint(const Scene& scene, double depth, double& reach) const;
  [[nodiscard]] std::optional<Vec2> project(const Scene& scene, const Vec3& point) const;
  [[nodiscard]] float grey_at(const Eigen::Vector2f& pixel, int level) const;

  CameraModel camera_;
  Mask mask_;
  Pyramid pyramid_;
  std::vector<Vec3> rays_;  // a sparse sample of those that are not masked
};

}  // namespace dunlin::ground
