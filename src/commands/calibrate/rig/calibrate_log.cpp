#include <fmt/core.h>

#include "commands/calibrate/rig/first_guess.hpp"
#include "commands/calibrate/rig/rig_outcome.hpp"
#include "commands/inspect/inspection.hpp"
#include "commands/inspect/sample_checks.hpp"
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
