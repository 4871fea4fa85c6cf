#include "commands/run/refined_calibration.hpp"

#include "core/geometry/time.hpp"
#include "core/sensors/optics.hpp"
#include "estimation/calibration/rig/lens_conversion.hpp"
#include "io/logs/calibration/rig_file.hpp"

namespace dunlin {
namespace {

using Estimated = StateEstimates::Index;

/// The odometry corrects rays, so a lens of the same model is fitted to the corrected ones.
void correct_lens(const StateEstimates& estimates, CameraCalibration& camera) {
  constexpr int kSteps = 24;
  constexpr double kLeastDepth = 0.2;  // of a bearing: the odometry uses none much further out
  Optics optics = Optics::Zero();
  for (const auto& [optic, index] : {std::pair<int, int>(kFocal, Estimated::focal_error),
                                     {kCentreX, Estimated::centre_error},
                                     {kCentreY, Estimated::centre_error + 1},
                                     {kRadial, Estimated::radial_error}})
    optics[optic] = estimates.value[index];
  if (!optics.allFinite()) return;
  std::vector<Vec2> pixels;
  for (int row = 0; row <= kSteps; ++row) {
    for (int column = 0; column <= kSteps; ++column)
      pixels.emplace_back(Vec2(column * camera.width, row * camera.height) / kSteps);
  }
  const Lens given = to_lens(camera);
  std::vector<PixelBearing> rays = bearings_of(given, pixels);
  std::erase_if(rays, [](const PixelBearing& ray) { return ray.bearing.z() < kLeastDepth; });
  for (PixelBearing& ray : rays) ray.bearing << corrected(ray.bearing.head<2>() / ray.bearing.z(), optics), 1;
  assign_lens(refit_lens(given, {given.model, camera.coefficients[4] == 0 ? 4 : 5}, rays), camera);
}

}  // namespace

void RefinedCalibration::add(const Output& output) {
  for (const StateEstimates& estimates : output.estimates) {
    const auto state = std::ranges::find(output.states, estimates.time, &State::time);
    if (state == output.states.end() || state->tracking != Tracking::good ||
        !std::isfinite(estimates.value[Estimated::camera_rotation]))
      continue;
    if (!newest_) first_ = estimates.time;
    newest_ = estimates;
  }
}

CameraCalibration RefinedCalibration::camera(const Calibration& given) const {
  constexpr double kClearSigmas = 3;
  CameraCalibration own = given.camera.value();
  if (!newest_ || own.on_gimbal) return own;
  const auto &value = newest_->value, &sigma = newest_->sigma;
  const Transform body_T_imu = to_transform(given.imu.body_T_imu);
  Transform mount = body_T_imu.inverse() * to_transform(own.body_T_camera);
  mount.rotation = exp_rotation(radians(1) * Vec3(&value[Estimated::camera_rotation])) * mount.rotation;
  if (const Vec3 position(&value[Estimated::camera_position]); position.allFinite())
    mount.position = position;
  own.body_T_camera = to_pose(body_T_imu * mount);
  if (std::isfinite(value[Estimated::time_offset])) own.time_offset_s = value[Estimated::time_offset];
  // A global shutter stays one until the flight shows otherwise.
  if (value[Estimated::readout] > (own.readout_s > 0 ? 0 : kClearSigmas * sigma[Estimated::readout]))
    own.readout_s = value[Estimated::readout];
  correct_lens(*newest_, own);
  return own;
}

std::optional<std::string> RefinedCalibration::yaml(const Log& log) const {
  constexpr double kLeastSeconds = 5, kLongestOffset = 1;
  const Stream* stream = log.choice()[StreamKind::camera];
  if (!newest_ || to_seconds(newest_->time - first_) < kLeastSeconds || stream == nullptr ||
      !log.calibration().camera || log.calibration().camera->on_gimbal)
    return std::nullopt;
  const auto &value = newest_->value, &sigma = newest_->sigma;
  RigCamera camera{stream->name, this->camera(log.calibration()), true};
  // A video's offset belongs to that video.
  if (log.camera_shift() != 0 || std::abs(camera.calibration.time_offset_s) >= kLongestOffset)
    camera.calibration.time_offset_s = log.calibration().camera->time_offset_s;
  for (int index = Estimated::camera_rotation; index < Estimated::wind; ++index) {
    if (std::isfinite(value[index]))
      camera.numbers.push_back({std::string(StateEstimates::kNames[index]), value[index], sigma[index]});
  }
  return rig_yaml({{camera}, log.calibration().imu});
}

}  // namespace dunlin
