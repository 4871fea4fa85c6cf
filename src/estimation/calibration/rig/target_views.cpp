#include "estimation/calibration/rig/target_views.hpp"

#include <algorithm>

namespace dunlin {
namespace {

/// Of the ways round that look the same, takes the one nearest to `expected`, a camera_R_target.
void turn_towards(const CalibrationTarget& target, const Mat3& expected, TargetView& view) {
  if (!target.symmetric()) return;
  const int step = target.columns == target.rows ? 1 : 2;
  const double quarters =
      heading_between(view.camera_T_target.rotation.transpose(), expected.transpose()) / (kPi / 2);
  const Mat3 turn = yaw_rotation(step * std::round(quarters / step) * kPi / 2);
  const Vec3 middle = target.corner(target.corner_count() - 1) / 2;
  const Transform new_T_old{turn, middle - turn * middle};
  for (TargetCorner& corner : view.corners) {
    const Vec3 squares = new_T_old * target.corner(corner.id) / target.corner(1).x();
    corner.id = static_cast<int>(std::lround(squares.y()) * target.columns + std::lround(squares.x()));
  }
  std::ranges::sort(view.corners, {}, &TargetCorner::id);
  view.camera_T_target = view.camera_T_target * new_T_old.inverse();
}

}  // namespace

std::vector<TargetView> locate_views(const Lens& lens, const CalibrationTarget& target,
                                     const CameraObservations& frames,
                                     std::span<const TargetDetection> detections) {
  std::vector<TargetView> views;
  for (std::size_t i = 0; i < detections.size(); ++i) {
    if (!detections[i].anchored || detections[i].corners.size() < kFewestCorners) continue;
    const std::optional<Transform> pose = locate_target(lens, target, detections[i]);
    if (!pose) continue;
    TargetView view{i, frames.frames[i].time, detections[i].corners, *pose};
    if (!views.empty()) turn_towards(target, views.back().camera_T_target.rotation, view);
    views.push_back(std::move(view));
  }
  return views;
}

std::vector<KeyframeState> follow_target(const CalibrationTarget& target,
                                         std::vector<std::vector<TargetView>> views, const RigParameters& rig,
                                         RigObservations& observations) {
  struct Moment {
    Nanoseconds time;
    std::size_t camera;
    TargetView* view;
  };
  const ImuSpan imu(observations.imu);
  std::vector<Moment> moments;
  for (std::size_t camera = 0; camera < views.size() && !imu.empty(); ++camera) {
    for (TargetView& view : views[camera]) {
      const Nanoseconds time = view.stamp + to_nanoseconds(rig.cameras[camera].time_offset_s);
      if (time >= imu.first_time() && time <= imu.last_time()) moments.push_back({time, camera, &view});
    }
  }
  if (moments.empty()) return {};
  std::ranges::stable_sort(moments, {}, &Moment::time);

  std::vector<KeyframeState> path;
  Vec3 up = Vec3::Zero();  // in the target's frame; the accelerations cancel
  for (const auto& [time, camera, view] : moments) {
    const Transform& mount = rig.cameras[camera].imu_T_camera;
    if (!path.empty()) {
      const Mat3 target_R_imu =
          path.back().world_T_imu.rotation * imu.turn(path.back().time, time, Vec3::Zero());
      turn_towards(target, (target_R_imu * mount.rotation).transpose(), *view);
    }
    path.push_back({time, (mount * view->camera_T_target).inverse()});
    up += path.back().world_T_imu.rotation * imu.at(time).force;
    for (const TargetCorner& corner : view->corners) {
      observations.cameras[camera].frames[view->frame].points.push_back(
          {static_cast<std::uint64_t>(corner.id), corner.pixel.x(), corner.pixel.y()});
    }
  }
  const Transform world_T_target{rotation_between(up.normalized(), -Vec3::UnitZ())};
  for (KeyframeState& state : path) state.world_T_imu = world_T_target * state.world_T_imu;
  for (int id = 0; id < target.corner_count(); ++id)
    observations.corners[id] = world_T_target * target.corner(id);
  return path;
}

}  // namespace dunlin
