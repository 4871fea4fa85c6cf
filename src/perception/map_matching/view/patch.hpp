// One frame as the ground would look from straight above, in the scene's level axes.
#pragma once

#include "core/sensors/camera_model.hpp"
#include "perception/map_matching/ground_view.hpp"
#include "perception/map_matching/layer.hpp"
#include "perception/map_matching/view/surface.hpp"
#include "perception/tracking/mask.hpp"
#include "perception/tracking/pyramid.hpp"

namespace dunlin::map_matching {

class GroundPatch final : public PictureLayer {
 public:
  static constexpr int kLongestSide = GroundView::kMostCells;  ///< cells

  /// `depths` spans the same ground from corner to corner, with fewer cells.
  GroundPatch(const PlaneGrid& grid, const Layer& brightness, Layer depths);
  explicit GroundPatch(const GroundView& view);
  /// With no signature or sigma.
  [[nodiscard]] GroundView stored() const;

  [[nodiscard]] double resolution() const override { return grid_.spacing(); }
  [[nodiscard]] Layer sample(const PlaneGrid& grid) const override;

  [[nodiscard]] const PlaneGrid& grid() const { return grid_; }
  /// The side of a square with as much ground in it, m.
  [[nodiscard]] double extent() const { return extent_; }
  /// Below the body; at the nearest edge for a place outside.
  [[nodiscard]] double depth(const Vec2& place) const;

 private:
  PlaneGrid grid_;
  Eigen::Array<std::uint8_t, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> grey_;  // 0 is unknown
  Layer depths_;
  double extent_;
};

/// The ground that a patch covers.
struct Footprint {
  PlaneGrid grid;    ///< its sides are multiples of four
  double reach = 0;  ///< from below the body; the cells beyond are left unknown
};

/// Makes the patches of one camera.
class Orthorectifier {
 public:
  explicit Orthorectifier(const CameraCalibration& camera);

  /// Nothing if too little of the ground is seen steeply enough.
  std::optional<GroundPatch> rectify(const Frame& frame, const Scene& scene, const Surface& surface);

  /// The same in steps, for several patches of one frame. This is of all that is seen steeply enough.
  [[nodiscard]] std::optional<Footprint> footprint(const Scene& scene, double depth) const;
  void show(const Frame& frame) { pyramid_.build(frame); }
  /// From the frame that was last shown.
  [[nodiscard]] std::optional<GroundPatch> cut(const Scene& scene, const Surface& surface,
                                               const Footprint& footprint) const;
  /// How much level ground a pixel covers at that point, m. Nothing if it is not in the picture.
  [[nodiscard]] std::optional<double> pixel_size(const Scene& scene, const Vec3& point) const;

 private:
  [[nodiscard]] std::optional<Vec2> project(const Scene& scene, const Vec3& point) const;
  [[nodiscard]] float grey_at(const Eigen::Vector2f& pixel, int level) const;

  CameraModel camera_;
  Mask mask_;
  Pyramid pyramid_;
  std::vector<Vec3> rays_;  // a sparse sample of those that are not masked
};

}  // namespace dunlin::map_matching
