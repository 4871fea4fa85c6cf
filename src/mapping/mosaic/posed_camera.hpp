// Between one shot's pixels and the ground.
#pragma once

#include "core/sensors/camera_model.hpp"
#include "mapping/mosaic/ground_surface.hpp"

namespace dunlin::mosaic {

/// How a shot sees one point of the ground.
struct GroundLook {
  Vec2 pixel;
  double gsd = 0;  ///< the ground sample distance: the root of a pixel's area there, m
  double steepness =
      0;  ///< the sine of the line of sight's angle with the level, or the ground if that is less
};

/// The shot must outlive it.
class PosedCamera {
 public:
  explicit PosedCamera(const CameraShot& shot);

  [[nodiscard]] const Vec3& position() const { return shot_.world_T_camera.position; }
  [[nodiscard]] std::optional<terrain::Ray> ray(const Vec2& pixel) const;
  /// It may be outside the picture.
  [[nodiscard]] std::optional<Vec2> pixel_of(const Vec3& point) const;
  /// Of ground with those slopes, with nothing in between. Nothing if it is outside the picture, or only
  /// grazed.
  [[nodiscard]] std::optional<GroundLook> look(const Vec3& point, const Vec2& slopes) const;
  /// Holds the ground that is in view and in reach. Empty if there is none.
  [[nodiscard]] Extent footprint(const GroundSurface& surface) const;

 private:
  [[nodiscard]] Vec3 in_camera(const Vec3& point) const {
    return shot_.world_T_camera.rotation.transpose() * (point - position());
  }

  const CameraShot& shot_;
  CameraModel lens_;
  bool rolling_;
};

}  // namespace dunlin::mosaic
