#include "estimation/photogrammetry/bundle/network.hpp"

#include <Eigen/Geometry>
#include <algorithm>

namespace dunlin::photogrammetry {

Network::Network(bool is_video) : video(is_video) {
  // A photo's tags are read near the exposure and not at it, and a compass errs anew on each heading.
  if (video) {
    noise.white << 0.35, 0.35, 0.25, radians(0.15), radians(0.15), radians(0.5);
  } else {
    noise.white << 0.5, 0.5, 0.3, radians(0.4), radians(0.4), radians(2);
  }
  noise.drift << 1.2, 1.2, 0.8, radians(0.3), radians(0.3), radians(2);
  noise.bias << 0.4, 0.4, 0.02, radians(0.8), radians(1), radians(5), 1, 1;
  noise.datum << 1.3, 1.3, 0.5, 1, 1, 2, 1000, 1;
  noise.usual_lag_s = video ? 0.25 : 0;
  stated_lag.setConstant(noise.usual_lag_s);
  bias.head<2>() = stated_lag;
}

void Network::add_station(Station station) {
  constexpr double kDriftStepSeconds = 3;
  if (drifts.empty() || !video || station.time_s >= drifts.back().time_s + kDriftStepSeconds)
    drifts.push_back({station.time_s});
  station.drift = static_cast<int>(drifts.size()) - 1;
  stations.push_back(std::move(station));
}

void Network::index_points() {
  for (Station& station : stations) station.points.clear();
  for (int i = 0; i < std::ssize(points); ++i) {
    for (const ImagePoint& seen : points[i].seen) stations[seen.station].points.push_back(i);
  }
  constexpr std::uint32_t kGoldenRatio = 2654435769U;
  for (Station& station : stations)
    std::ranges::sort(station.points, {}, [](int i) { return static_cast<std::uint32_t>(i) * kGoldenRatio; });
}

Vec3 Network::position_of(const TiePoint& point) const {
  return stations[point.anchor].pose * Vec3(Vec3(point.local.x(), point.local.y(), 1) / point.local.z());
}

std::vector<int> Network::placed_stations() const {
  std::vector<int> placed;
  for (int i = 0; i < std::ssize(stations); ++i) {
    if (stations[i].placed()) placed.push_back(i);
  }
  return placed;
}

BlockVector& Network::values(int block) {
  if (block < lens_block(0)) return drifts[block - drift_block(0)].value;
  if (block < bias_block()) return lenses[block - lens_block(0)].value;
  return block == bias_block() ? bias : datum;
}

Vec3 gimbal_angles(const Mat3& world_R_camera, Mat3* on_turn) {
  const Vec3 right = world_R_camera.col(0), below = world_R_camera.col(1), ahead = world_R_camera.col(2);
  const double level = std::max(right.head<2>().squaredNorm(), 1e-9);
  if (on_turn != nullptr) {
    // A turn d moves an axis a by d x a, and so its component along e by d . (a x e).
    const Vec3 down = Vec3::UnitZ();
    on_turn->row(0) = right.cross(down) / std::sqrt(level);
    on_turn->row(1) = (ahead.z() * below.cross(down) - below.z() * ahead.cross(down)) / level;
    on_turn->row(2) = right.cross(Vec3(-right.y(), right.x(), 0)) / level;
  }
  return {std::atan2(right.z(), std::sqrt(level)), std::atan2(-ahead.z(), below.z()),
          std::atan2(-right.x(), right.y())};
}

Mat3 camera_attitude(const Vec3& gimbal_angles) {
  return from_euler({gimbal_angles.x(), 0, gimbal_angles.z()}) * from_euler({0, gimbal_angles.y(), 0}) *
         gimbal_R_camera();
}

}  // namespace dunlin::photogrammetry
