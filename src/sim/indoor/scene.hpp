// What a simulated indoor flight begins with: the building, where the vehicle stands, and its cameras.
#pragma once

#include "dunlin/calibration.hpp"
#include "sim/indoor/building.hpp"

namespace dunlin::rehearsal {

constexpr Nanoseconds kStartTime = 1'000'000'000;

struct IndoorScene {
  Site site;
  /// Where tags really hang, if not as mapped. Each is also hung a few millimetres and a degree or so off.
  std::vector<Marker> real_markers;
  /// Where the site's objects really stand, if not as mapped.
  std::vector<Prism> real_objects;
  std::vector<Prop> props;
  Decor decor;
  Vec2 start = Vec2::Zero();
  double start_heading_deg = 0;
  std::uint64_t seed = 1;

  [[nodiscard]] Building building() const;
  [[nodiscard]] Transform start_pose(const occupancy::Airframe& airframe) const;
};

/// The cameras that the simulated vehicle may carry. The second makes a stereo pair with the front one.
CameraCalibration front_camera();
CameraCalibration second_camera();
CameraCalibration rear_camera();
CameraCalibration depth_camera();

}  // namespace dunlin::rehearsal
