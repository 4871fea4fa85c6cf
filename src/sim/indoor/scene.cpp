#include "sim/indoor/scene.hpp"

#include "core/site_map/marker.hpp"
#include "io/logs/calibration/mounting.hpp"
#include "sim/outdoor/random.hpp"

namespace dunlin::rehearsal {
namespace {

CameraCalibration camera_at(int width, int height, double focal, double heading, const Vec3& position) {
  return {.width = width,
          .height = height,
          .fx = focal,
          .fy = focal,
          .cx = (width - 1) / 2.0,
          .cy = (height - 1) / 2.0,
          .body_T_camera = to_pose({yaw_rotation(heading) * mount_R_camera(), position})};
}

}  // namespace

Building IndoorScene::building() const {
  Site built = site;
  if (!real_markers.empty()) built.markers = real_markers;
  if (!real_objects.empty()) built.objects = real_objects;
  sim::Random random(seed, sim::RandomStream::landmarks);
  for (Marker& marker : built.markers) {
    const Vec3 twist = radians(0.5) * random.normal3();
    site_map::set_pose(marker,
                       site_map::site_T_tag(marker) *
                           Transform{exp_rotation(twist), site_map::raised(0.004 * random.normal2(), 0)});
  }
  return {std::move(built), props, decor};
}

Transform IndoorScene::start_pose(const occupancy::Airframe& airframe) const {
  return {yaw_rotation(radians(start_heading_deg)),
          site_map::raised(start, site.floor - airframe.half_height)};
}

CameraCalibration front_camera() { return camera_at(640, 480, 420, 0, {0.1, 0, 0}); }
CameraCalibration second_camera() { return camera_at(640, 480, 420, radians(0.5), {0.1, 0.1, 0}); }
CameraCalibration rear_camera() { return camera_at(640, 480, 420, kPi, {-0.1, 0, 0}); }
CameraCalibration depth_camera() { return camera_at(212, 120, 112, 0, {0.1, 0, -0.03}); }

}  // namespace dunlin::rehearsal
