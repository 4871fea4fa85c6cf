#include "sim/indoor/motion_blur.hpp"

#include <Eigen/Geometry>
#include <algorithm>

namespace dunlin::rehearsal {

void blur_by_motion(const CameraCalibration& camera, const CameraMotion& motion, double exposure_s,
                    const std::vector<float>& inverse_depths, const std::vector<float>& sharp,
                    std::vector<float>& blurred) {
  constexpr int kWide = 16, kHigh = 8, kMostTaps = 32;  // a block moves as one
  constexpr double kUnseen = 0.5;                       // pixels
  using Run = Eigen::Array<float, kWide, 1>;
  const int width = camera.width, height = camera.height;
  blurred = sharp;
  for (int top = 0; top + kHigh <= height; top += kHigh) {
    for (int left = 0; left + kWide <= width; left += kWide) {
      const int middle_x = left + kWide / 2, middle_y = top + kHigh / 2;
      const Vec3 ray((middle_x - camera.cx) / camera.fx, (middle_y - camera.cy) / camera.fy, 1);
      const Vec3 change =
          motion.rate.cross(ray) + inverse_depths[middle_y * width + middle_x] * motion.velocity;
      const Vec2 streak =
          exposure_s * Vec2(camera.fx, camera.fy).cwiseProduct((change - change.z() * ray).head<2>());
      if (streak.norm() < kUnseen) continue;
      const int taps = std::min(static_cast<int>(streak.norm()) + 2, kMostTaps);
      std::array<Run, kHigh> sums;
      sums.fill(Run::Zero());
      for (int tap = 0; tap < taps; ++tap) {
        const Vec2 at = (Vec2(left, top) + ((tap + 0.5) / taps - 0.5) * streak)
                            .cwiseMax(0)
                            .cwiseMin(Vec2(width - kWide - 1e-3, height - kHigh - 1e-3));
        const int x = static_cast<int>(at.x()), y = static_cast<int>(at.y());
        const auto right = static_cast<float>(at.x() - x), down = static_cast<float>(at.y() - y);
        const auto line = [&](int row) -> Run {
          const float* first = &sharp[(y + row) * width + x];
          return (1 - right) * Run::Map(first) + right * Run::Map(first + 1);
        };
        Run upper = line(0);
        for (int row = 0; row < kHigh; ++row) {
          const Run lower = line(row + 1);
          sums[row] += upper + down * (lower - upper);
          upper = lower;
        }
      }
      for (int row = 0; row < kHigh; ++row)
        Run::Map(&blurred[(top + row) * width + left]) = sums[row] / static_cast<float>(taps);
    }
  }
}

}  // namespace dunlin::rehearsal
