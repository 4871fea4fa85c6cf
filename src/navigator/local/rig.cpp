#include "navigator/local/rig.hpp"

#include "core/sensors/camera_pairs.hpp"

namespace dunlin {

Rig make_rig(const Calibration& calibration, const Settings& settings) {
  Rig rig{.imu = calibration.imu,
          .clones = static_cast<int>(settings.get("filter.clones")),
          .landmarks = static_cast<int>(settings.get("filter.landmarks")),
          .points = static_cast<int>(settings.get("tracker.features"))};
  rig.imu_T_rangefinder =
      to_transform(calibration.imu.body_T_imu).inverse() * to_transform(calibration.body_T_rangefinder);
  if (const auto& camera = calibration.camera) {
    rig.mount = {to_transform(calibration.imu.body_T_imu).inverse() * to_transform(camera->body_T_camera),
                 camera->time_offset_s};
    rig.readout_s = camera->readout_s;
    rig.pixel_angle = 2 / (camera->fx + camera->fy);
    rig.view_angle = std::hypot(camera->width, camera->height) * rig.pixel_angle;
  }
  const std::vector<CameraCalibration> cameras = navigating_cameras(calibration);
  const std::vector<std::optional<int>> leaders = find_pairs(cameras);
  for (std::size_t number = 1; number < cameras.size(); ++number) {
    const CameraCalibration &own = cameras[number], &parent = cameras[leaders[number].value_or(0)];
    CameraLink link{leaders[number].value_or(0), leaders[number].has_value(),
                    to_transform(parent.body_T_camera).inverse() * to_transform(own.body_T_camera)};
    link.optics[kReadout] = own.readout_s - (link.paired ? parent.readout_s : 0);
    rig.further.push_back({link, 2 / (own.fx + own.fy)});
  }
  return rig;
}

}  // namespace dunlin
