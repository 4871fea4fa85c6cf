#include "sim/outdoor/sensors/camera_rig.hpp"

#include <algorithm>
#include <cmath>

#include "core/geometry/transform.hpp"
#include "core/sensors/camera_model.hpp"
#include "io/logs/calibration/mounting.hpp"
#include "sim/outdoor/random.hpp"

namespace dunlin::sim {
namespace {

/// The nose at the bottom of the picture, and a strut across its top right corner.
std::vector<std::uint8_t> airframe_mask(int width, int height) {
  std::vector<std::uint8_t> mask;
  for (int row = 0; row < height; ++row) {
    for (int column = 0; column < width; ++column) {
      const double x = (column + 0.5) / width, y = (row + 0.5) / height;
      const bool nose = square((x - 0.5) / 0.22) + square((y - 1.05) / 0.25) < 1;
      const bool strut = std::abs(x - y - 0.75) < 0.025;
      mask.push_back(nose || strut ? 0 : 255);
    }
  }
  return mask;
}

/// Past the reach of the lens the picture is black, and that rim stands as still as the airframe does.
void mask_dark_corners(CameraCalibration& camera) {
  const CameraModel model(camera);
  const double right = camera.width - 1, bottom = camera.height - 1;
  const std::array<Vec2, 4> corners{{{0, 0}, {right, 0}, {0, bottom}, {right, bottom}}};
  if (std::ranges::all_of(corners, [&](const Vec2& pixel) { return model.unproject(pixel).has_value(); }))
    return;
  camera.mask.resize(static_cast<std::size_t>(camera.width) * camera.height, 255);
  for (int v = 0; v < camera.height; ++v) {
    for (int u = 0; u < camera.width; ++u) {
      if (!model.unproject(Vec2(u, v))) camera.mask[v * camera.width + u] = 0;
    }
  }
}

}  // namespace

CameraCalibration true_camera(const CameraSpec& spec, const Mat3& airframe_R_body) {
  constexpr double kWidestPinholeDeg = 150;
  if (spec.lens == Distortion::radial_tangential && spec.fov_deg > kWidestPinholeDeg) {
    throw InputError("camera.fov_deg: above 150 degrees, set camera.lens to equidistant");
  }
  CameraCalibration camera{spec.width, spec.height};
  const double half_fov = radians(spec.fov_deg) / 2;
  camera.fx = camera.fy =
      spec.width / 2.0 / (spec.lens == Distortion::equidistant ? half_fov : std::tan(half_fov));
  camera.cx = (spec.width - 1) / 2.0;
  camera.cy = (spec.height - 1) / 2.0;
  camera.distortion = spec.lens;
  const std::size_t most = spec.lens == Distortion::equidistant ? 4 : 5;
  if (spec.distortion.size() > most)
    throw InputError("camera.distortion: too many coefficients for this lens");
  std::ranges::copy(spec.distortion, camera.coefficients.begin());

  const Mat3 airframe_R_mount = from_euler(radians(1) * Vec3(spec.roll_deg, -spec.tilt_deg, spec.pan_deg));
  camera.body_T_camera = to_pose(Transform{airframe_R_body.transpose()} *
                                 Transform{airframe_R_mount * mount_R_camera(), to_vec(spec.position)});
  camera.time_offset_s = spec.time_offset_s;
  camera.readout_s = spec.readout_s;
  if (spec.airframe) camera.mask = airframe_mask(spec.width, spec.height);
  mask_dark_corners(camera);
  return camera;
}

CameraCalibration stated_camera(const CameraSpec& spec, const CameraCalibration& truth, std::uint64_t seed) {
  CameraCalibration camera = truth;
  const Vec3 axis = Random(seed, RandomStream::camera_errors).normal3().normalized();
  camera.body_T_camera.rotation = to_quaternion(
      to_rotation(truth.body_T_camera.rotation) *
      exp_rotation(radians(spec.rotation_error_deg) * axis + radians(1) * to_vec(spec.turn_error_deg)));
  camera.body_T_camera.position = to_array(to_transform(truth.body_T_camera) * to_vec(spec.position_error));
  camera.fx *= 1 + spec.focal_error;
  camera.fy *= 1 + spec.focal_error;
  if (!spec.state_time_offset) camera.time_offset_s = 0;
  if (!spec.state_readout) camera.readout_s = 0;
  if (!spec.state_mask) camera.mask.clear();
  return camera;
}

}  // namespace dunlin::sim
