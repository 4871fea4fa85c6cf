#include "mapping/mosaic/posed_camera.hpp"

#include "core/sensors/sighting.hpp"

namespace dunlin::mosaic {

PosedCamera::PosedCamera(const CameraShot& shot)
    : shot_(shot), lens_(shot.lens), rolling_(!shot.swing.isZero(0) || !shot.shift.isZero(0)) {}

std::optional<terrain::Ray> PosedCamera::ray(const Vec2& pixel) const {
  const std::optional<Vec2> seen = lens_.unproject(pixel);
  if (!seen) return std::nullopt;
  const double phase = lens_.row_phase(pixel.y());
  const Vec3 direction = shot_.world_T_camera.rotation * lift(*seen);
  return terrain::Ray{position() + phase * shot_.shift,
                      (direction + phase * shot_.swing.cross(direction)).normalized()};
}

std::optional<Vec2> PosedCamera::pixel_of(const Vec3& point) const {
  constexpr int kRounds = 2;
  std::optional<Vec2> pixel = lens_.project_point(in_camera(point));
  for (int round = 0; rolling_ && pixel && round < kRounds; ++round) {
    const double phase = std::clamp(lens_.row_phase(pixel->y()), -1.0, 1.0);
    pixel =
        lens_.project_point(in_camera(point - phase * (shot_.shift + shot_.swing.cross(point - position()))));
  }
  return pixel;
}

std::optional<GroundLook> PosedCamera::look(const Vec3& point, const Vec2& slopes) const {
  constexpr double kGrazing = 0.1;  // the sine of 6 degrees
  const std::optional<Vec2> pixel = pixel_of(point);
  if (!pixel || !lens_.contains(*pixel)) return std::nullopt;
  const Vec3 way = point - position(), seen = in_camera(point);
  const double range = way.norm();
  // The camera's distance from the plane that touches the ground there.
  const double above = (way.z() - slopes.dot(way.head<2>())) / std::sqrt(1 + slopes.squaredNorm());
  if (above < kGrazing * range) return std::nullopt;
  const double pixels = lens_.jacobian(seen.head<2>() / seen.z()).determinant();
  if (!(pixels > 0)) return std::nullopt;
  return GroundLook{*pixel, std::sqrt(seen.z() * seen.z() * seen.z() / (pixels * above)),
                    std::max(std::min(above, way.z()) / range, kGrazing)};
}

Extent PosedCamera::footprint(const GroundSurface& surface) const {
  constexpr int kSteps = 6;
  const double reach = surface.reach_from(position());
  Extent met, missed;
  for (int row = 0; row <= kSteps; ++row) {
    for (int column = 0; column <= kSteps; ++column) {
      const std::optional<terrain::Ray> sight =
          ray(Vec2(column * (lens_.width() - 1), row * (lens_.height() - 1)) / kSteps);
      if (!sight) continue;
      if (const std::optional<double> range = surface.cast(*sight, reach)) {
        met.extend(sight->at(*range).head<2>());
      } else {
        missed.extend(position().head<2>() + reach * sight->direction.head<2>().normalized());
      }
    }
  }
  if (met.isEmpty()) return met;
  met.extend(missed);
  const Vec2 margin = 0.05 * met.sizes();  // for the relief between the rays
  return {met.min() - margin, met.max() + margin};
}

}  // namespace dunlin::mosaic
