#include <fmt/format.h>

#include "commands/calibrate/rig/first_guess.hpp"
#include "dunlin/navigator.hpp"
#include "estimation/calibration/rig/gyro_alignment.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

std::optional<GyroAlignment> align(const CameraObservations& frames, const ImuSpan& imu, FirstMount mount,
                                   bool holds_lens) {
  if (mount.rotation_known) return align_to_gyro(frames, imu, mount.parameters, {radians(10), holds_lens});
  std::optional<GyroAlignment> best;
  const Mat3 first = mount.parameters.imu_T_camera.rotation;
  for (const Vec3& axis : std::array<Vec3, 4>{Vec3::Zero(), Vec3::UnitX(), Vec3::UnitY(), Vec3::UnitZ()}) {
    mount.parameters.imu_T_camera.rotation = exp_rotation(kPi * axis) * first;
    const std::optional<GyroAlignment> trial =
        align_to_gyro(frames, imu, mount.parameters, {kPi / 2, holds_lens});
    if (trial && (!best || trial->sigma_px < best->sigma_px)) best = trial;
  }
  return best;
}

/// The odometry knows how to start at rest, in motion and over a plane, so the first path is left to it.
std::vector<KeyframeState> odometry_path(const RigObservations& observations, const CameraCalibration& camera,
                                         ImuCalibration imu) try {
  imu.body_T_imu = {};
  Settings settings;
  for (const char* part : {"terrain.enabled", "smoothing.enabled", "ground.loops"}) settings.set(part, "off");
  Navigator navigator({imu, camera}, settings);
  const std::vector<TrackedFrame>& frames = observations.cameras[0].frames;
  auto frame = frames.begin();
  for (const ImuReading& reading : observations.imu) {
    for (; frame != frames.end() && frame->time < reading.time; ++frame) navigator.add(*frame);
    navigator.add(ImuSample{reading.time, to_array(reading.rate), to_array(reading.force)});
  }
  navigator.finish();
  std::vector<KeyframeState> path;
  for (const State& state : navigator.take().states) {
    if (state.motion == MotionSource::camera && state.tracking != Tracking::lost)
      path.push_back({state.time, to_transform(state.odometry_T_body), to_vec(state.odometry_velocity),
                      to_vec(state.gyro_bias), to_vec(state.accel_bias)});
  }
  return path;
} catch (const InputError&) {
  return {};  // the guess is no camera that it would take
}

}  // namespace

std::optional<FirstGuess> guess_from_scene(RigInputs& inputs, const TrackScene& track,
                                           const CalibrationRequest& request, CalibrationOutcome& outcome) {
  constexpr double kNotableGain = 1.3, kVagueRotation = radians(15);
  if (request.model > LensModel::equidistant) {
    throw InputError(fmt::format("The {} model needs a target. Give --target, or leave out --model.",
                                 spec_of(*request.model).name));
  }
  FirstGuess guess;
  guess.start.imu = inputs.imu_calibration;
  bool placed = true;
  for (std::size_t i = 0; i < inputs.cameras.size(); ++i) {
    GivenCamera& camera = inputs.cameras[i];
    SceneTracks blind = track(i, camera.parameters(), {});
    std::optional<FirstMount> mount = mount_from_turns(inputs, camera, blind.turns, blind.frames, outcome);
    if (!mount) return std::nullopt;
    if (!request.keeps_lens && std::abs(std::log(mount->gain)) > std::log(kNotableGain))
      mount->parameters.lens.numbers.head<2>() /= mount->gain;
    const std::optional<GyroAlignment> aligned =
        inputs.imu.until().empty() ? std::nullopt
                                   : align(blind.frames, inputs.imu.until(), *mount, request.keeps_lens);
    if (!aligned) {
      outcome.refusals.push_back(
          fmt::format("{}: too few of its frames share points while the IMU records. Give it a lit scene "
                      "with texture, move "
                      "it slowly enough for sharp pictures, and see what dunlin inspect says.",
                      printable(camera.name)));
      return std::nullopt;
    }
    const double vague = aligned->covariance.diagonal().segment<3>(parameter_at::kRotation).sum();
    placed = placed && (mount->rotation_known || vague < square(kVagueRotation));
    // With the gyro's help, tracks last through the quick turns that say the most.
    guess.observations.cameras.push_back(placed ? track(i, aligned->camera, inputs.imu).frames
                                                : std::move(blind.frames));
    guess.start.rig.cameras.push_back(aligned->camera);
    guess.start.lenses.push_back(freedom_of(camera, request));
    guess.covariances.push_back(aligned->covariance);
    request.progress(0.6 * static_cast<double>(guess.covariances.size()) /
                     static_cast<double>(inputs.cameras.size()));
  }
  const CameraParameters& first = guess.start.rig.cameras[0];
  guess.observations.imu = inputs.readings_for(guess.observations.cameras[0], first.time_offset_s);
  if (placed)
    guess.start.path =
        odometry_path(guess.observations, calibration_with(inputs.cameras[0].given, first), guess.start.imu);
  return guess;
}

}  // namespace dunlin
