// Level ground with a painted pattern, and pinhole cameras over it, all in closed form.
#pragma once

#include "mapping/mosaic/composer.hpp"

namespace dunlin::mosaic {

constexpr int kWidth = 240, kHeight = 180;
constexpr double kFocal = 200, kAltitude = 40, kGsd = kAltitude / kFocal;

/// It looks north, `tilt_deg` below the horizon.
inline CameraShot shot_at(double north, double east, double tilt_deg = 90, double altitude = kAltitude) {
  Mat3 level_R_camera;
  level_R_camera << 0, 0, 1, 1, 0, 0, 0, 1, 0;
  return {
      .lens = {kWidth, kHeight, kFocal, kFocal, (kWidth - 1) / 2.0, (kHeight - 1) / 2.0},
      .world_T_camera = {from_euler({0, -radians(tilt_deg), 0}) * level_R_camera, {north, east, -altitude}}};
}

inline Landscape landscape_of(std::span<const CameraShot> shots,
                              const std::function<double(const Vec2&)>& height) {
  terrain::HeightMap map{{300, -300}, 2, 300, 300};
  for (int cell = 0; cell < map.rows * map.columns; ++cell)
    map.heights.push_back(static_cast<float>(height(map.middle_of(cell / map.columns, cell % map.columns))));
  map.fit_sigmas.assign(map.heights.size(), 0.1F);
  return {make_surface({map}, shots).value()};
}

inline double level(const Vec2&) { return 0; }

/// Waves of many lengths, so that no two places look alike.
inline Vec3 paint(const Vec2& place) {
  double wave = 0;
  for (int k = 1; k <= 9; ++k)
    wave += std::sin(0.35 * k * (place.x() * std::cos(2.4 * k) + place.y() * std::sin(2.4 * k)) + k);
  return Vec3(120, 100, 70) * (1 + 0.06 * wave);
}

inline Bitmap photograph(const CameraShot& shot, const std::function<Vec3(const Vec2&)>& colour) {
  Bitmap picture = Bitmap::blank(kWidth, kHeight, 3);
  const auto& [rotation, position] = shot.world_T_camera;
  for (int v = 0; v < kHeight; ++v) {
    for (int u = 0; u < kWidth; ++u) {
      const Vec3 way = rotation * Vec3(u - shot.lens.cx, v - shot.lens.cy, kFocal);
      const Vec3 seen = colour((position - position.z() / way.z() * way).head<2>());
      for (int k = 0; k < 3; ++k) picture.at(u, v)[k] = static_cast<std::uint8_t>(std::lround(seen[k]));
    }
  }
  return picture;
}

}  // namespace dunlin::mosaic
