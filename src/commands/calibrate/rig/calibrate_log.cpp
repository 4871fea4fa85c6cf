#include <fmt/core.h>

#include "commands/calibrate/rig/first_guess.hpp"
#include "commands/calibrate/rig/rig_outcome.hpp"
#include "commands/inspect/inspection.hpp"
#include "commands/inspect/sample_checks.hpp"
#include "core/sensors/camera_pairs.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

void check_request(const RigLog& log, const CalibrationRequest& request) {
  if (request.keeps_lens && request.model)
    throw InputError("--keep-lens fits no lens, so it takes no --model.");
  for (const GivenCamera& camera : log.inputs.cameras) {
    if (request.keeps_lens && !camera.has_lens)
      throw InputError(
          fmt::format("--keep-lens needs a lens for {}. Give one with --calib.", printable(camera.name)));
  }
  if (log.inputs.imu.until().empty()) {
    if (!request.target || request.keeps_lens)
      throw InputError(
          fmt::format("{}: it has no IMU, so only its lenses can be calibrated, and that needs --target.",
                      request.input.string()));
  } else if (request.target && request.target->size == 0) {
    throw InputError(
        fmt::format("a rig needs the target's size. Give the side of a square in metres, as in {}:0.025.",
                    spell_target(*request.target)));
  }
}

/// The scene's points are not matched between cameras, so their relative pose is far coarser than stereo
/// needs. Leaving the camera out would not do: the log's own calibration of it would then complete the pair.
void unmount_second_of_each_pair(CalibrationOutcome& outcome) {
  std::vector<RigCamera>& cameras = outcome.rig.cameras;
  for (auto second = cameras.begin(); second != cameras.end(); ++second) {
    const auto first = std::find_if(cameras.begin(), second, [&](const RigCamera& camera) {
      return camera.mounted && make_a_pair(camera.calibration, second->calibration);
    });
    if (first == second) continue;
    second->mounted = false;
    outcome.warnings.push_back(fmt::format(
        "{0} and {1} are a stereo pair, and the scene does not show their relative pose well enough for "
        "stereo. "
        "{1} is written with no mount, so it will not navigate. To use the pair, calibrate it with --target.",
        printable(first->name), printable(second->name)));
  }
}

void calibrate_rig(RigLog& log, const CalibrationRequest& request, CalibrationOutcome& outcome) {
  Findings findings;
  check_imu(log.log, false, findings);
  for (const std::string& finding : findings)
    (is_gross(finding) ? outcome.refusals : outcome.warnings).push_back(finding);
  if (!outcome.refusals.empty()) return;
  const auto track = [&](std::size_t camera, const CameraParameters& parameters, const ImuHistory& imu) {
    SceneTracker tracker(log.inputs.cameras[camera].given, parameters);
    log.for_each_frame(camera, SceneTracker::kSecondsApart,
                       [&](const Measurement& frame) { tracker.add(frame, imu); });
    return std::move(tracker.tracks);
  };
  const std::optional<FirstGuess> guess = request.target
                                              ? guess_from_target(log, request, outcome)
                                              : guess_from_scene(log.inputs, track, request, outcome);
  if (!guess) return;
  describe_rig(log.inputs, estimate_from(*guess), outcome);
  if (!request.target && outcome.refusals.empty()) unmount_second_of_each_pair(outcome);
  outcome.rig.imu_name = log.log.inertial()->name;
  outcome.rig.imu_rate_hz = std::round(log.log.inertial()->rate_hz());
}

}  // namespace

CalibrationOutcome calibrate_log(const CalibrationRequest& request) {
  RigLog log(request.input, request.log);
  check_request(log, request);
  CalibrationOutcome outcome;
  outcome.notes = log.notes;
  if (log.inputs.imu.until().empty()) {
    outcome.notes.emplace_back("It has no IMU, so only the lenses are calibrated.");
    for (const Stream* camera : log.streams)
      add_lens(search_frames(*camera, *request.target, request.progress), request, camera->name, outcome);
  } else {
    calibrate_rig(log, request, outcome);
  }
  // Its own warnings include a missing calibration, which is no news here.
  for (const std::string& warning : log.log.warnings()) {
    if (warning.find("calibration is missing") == std::string::npos) outcome.warnings.push_back(warning);
  }
  return outcome;
}

}  // namespace dunlin
