// Level ground with detail at every size, and pictures of it.
#pragma once

#include <vector>

#include "core/geometry/transform.hpp"
#include "core/sensors/camera_model.hpp"
#include "dunlin/measurements.hpp"

namespace dunlin::test {

/// Grey blotches of 0.7 to 11 m, which never repeat.
inline double ground_paint(const Vec2& place) {
  const auto speck = [](int x, int y, unsigned salt) {
    unsigned hash = static_cast<unsigned>(x) * 374761393U + static_cast<unsigned>(y) * 668265263U + salt;
    hash = (hash ^ (hash >> 13)) * 1274126177U;
    return (hash >> 16) / 65536.0;
  };
  double sum = 20, size = 0.7;
  for (unsigned octave = 0; octave < 4; ++octave, size *= 2.5) {
    const double x = place.x() / size, y = place.y() / size;
    const int i = static_cast<int>(std::floor(x)), j = static_cast<int>(std::floor(y));
    const auto ease = [](double share) { return share * share * (3 - 2 * share); };
    const auto row = [&](int at) {
      return speck(at, j, octave) + ease(y - j) * (speck(at, j + 1, octave) - speck(at, j, octave));
    };
    sum += 55 * (row(i) + ease(x - i) * (row(i + 1) - row(i)));
  }
  return sum;
}

/// Through a pinhole, of the ground at z = 0.
struct GroundPicture {
  static constexpr int kWidth = 400, kHeight = 300;
  static constexpr double kFocal = 300;

  explicit GroundPicture(const Transform& world_T_camera) : pose(world_T_camera) {
    for (int v = 0; v < kHeight; ++v) {
      for (int u = 0; u < kWidth; ++u)
        pixels.push_back(static_cast<std::uint8_t>(ground_paint(ground({u, v}))));
    }
  }

  [[nodiscard]] Vec2 ground(const Vec2& pixel) const {
    const Mat3& r = pose.rotation;
    const double x = (pixel.x() - (kWidth - 1) / 2.0) / kFocal,
                 y = (pixel.y() - (kHeight - 1) / 2.0) / kFocal;
    const auto along = [&](int axis) { return r(axis, 0) * x + r(axis, 1) * y + r(axis, 2); };
    const double range = -pose.position.z() / along(2);
    return {pose.position.x() + range * along(0), pose.position.y() + range * along(1)};
  }
  [[nodiscard]] Frame frame(Nanoseconds time = 0) const {
    return {time, kWidth, kHeight, kWidth, pixels.data()};
  }

  Transform pose;
  std::vector<std::uint8_t> pixels;
};

}  // namespace dunlin::test
