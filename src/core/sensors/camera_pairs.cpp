#include "core/sensors/camera_pairs.hpp"

#include <algorithm>

#include "core/geometry/transform.hpp"

namespace dunlin {

std::vector<CameraCalibration> navigating_cameras(const Calibration& calibration) {
  if (!calibration.camera) return {};
  std::vector<CameraCalibration> cameras{*calibration.camera};
  cameras.insert(cameras.end(), calibration.further_cameras.begin(), calibration.further_cameras.end());
  return cameras;
}

bool make_a_pair(const CameraCalibration& first, const CameraCalibration& second) {
  constexpr double kMostTurn = radians(15), kMostZoom = 1.25, kShortestBaseline = 0.01;
  const Transform between = to_transform(first.body_T_camera).inverse() * to_transform(second.body_T_camera);
  const double across = between.position.head<2>().norm();
  return log_rotation(between.rotation).norm() < kMostTurn &&
         std::max(first.fx / second.fx, second.fx / first.fx) < kMostZoom &&
         across > std::max(kShortestBaseline, std::abs(between.position.z()));
}

std::vector<std::optional<int>> find_pairs(std::span<const CameraCalibration> cameras) {
  std::vector<std::optional<int>> leaders(cameras.size());
  for (int second = 1; second < std::ssize(cameras); ++second) {
    for (int first = 0; first < second && !leaders[second]; ++first) {
      const bool taken = leaders[first] || std::ranges::count(leaders, first) > 0;
      if (!taken && make_a_pair(cameras[first], cameras[second])) leaders[second] = first;
    }
  }
  return leaders;
}

}  // namespace dunlin
