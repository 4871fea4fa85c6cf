#include <fmt/format.h>

#include "commands/calibrate/rig/first_guess.hpp"
#include "estimation/calibration/rig/target_views.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

constexpr double kSecondsApart = 0.09;

TargetPictures detect_all(RigLog& log, std::size_t index, const CalibrationTarget& target,
                          CameraObservations& frames) {
  const GivenCamera& camera = log.inputs.cameras[index];
  TargetPictures pictures{camera.given.width, camera.given.height};
  log.for_each_frame(index, kSecondsApart, [&](const Measurement& frame) {
    const auto* image = std::get_if<StampedImage>(&frame);
    if (image == nullptr)
      throw InputError(fmt::format("{}: {}: it has tracked points and no pictures, so leave out --target.",
                                   log.log.recording().name, printable(camera.name)));
    frames.frames.push_back({image->time});
    pictures.detections.push_back(detect_target(image->frame(), target));
    pictures.names.push_back(fmt::format("{:.2f} s", to_seconds(image->time - frames.frames[0].time)));
  });
  return pictures;
}

/// A rolling shutter bends a moving target, and the gyro shows what the views alone do not. So this lens is
/// only a start, and it is the bundle that is judged.
std::optional<Lens> first_lens(const TargetPictures& pictures, CalibrationRequest request,
                               const std::string& name, CalibrationOutcome& outcome) {
  constexpr int kLeastViews = 8;
  if (!(request.model > LensModel::equidistant)) request.model = LensModel::equidistant;
  CalibrationOutcome alone;
  add_lens(pictures, request, name, alone);
  const std::optional<LensFit>& fit = alone.evidence.back().fit;
  for (const std::string& warning : alone.warnings) {
    if (!fit || std::ranges::count(fit->warnings, warning) == 0)
      outcome.warnings.push_back(name + ": " + warning);
  }
  if (fit && (fit->views_used >= kLeastViews || alone.refusals.empty())) return fit->lens;
  for (const std::string& refusal : alone.refusals) outcome.refusals.push_back(name + ": " + refusal);
  return std::nullopt;
}

std::vector<CameraTurn> turns_of(const std::vector<TargetView>& views) {
  constexpr double kLongestSeconds = 0.6;
  std::vector<CameraTurn> turns;
  for (std::size_t i = 1; i < views.size(); ++i) {
    const double seconds = to_seconds(views[i].stamp - views[i - 1].stamp);
    if (seconds > kLongestSeconds) continue;
    const Mat3 turn = views[i - 1].camera_T_target.rotation * views[i].camera_T_target.rotation.transpose();
    turns.push_back({views[i - 1].stamp, views[i].stamp, log_rotation(turn) / seconds});
  }
  return turns;
}

}  // namespace

std::optional<FirstGuess> guess_from_target(RigLog& log, const CalibrationRequest& request,
                                            CalibrationOutcome& outcome) {
  constexpr std::size_t kLeastViews = 25;
  const CalibrationTarget& target = request.target.value();
  FirstGuess guess;
  guess.start.imu = log.inputs.imu_calibration;
  std::vector<std::vector<TargetView>> views;
  for (GivenCamera& camera : log.inputs.cameras) {
    const std::string name = printable(camera.name);
    CameraObservations& frames =
        guess.observations.cameras.emplace_back(camera.given.width, camera.given.height);
    const TargetPictures pictures = detect_all(log, views.size(), target, frames);
    const std::optional<Lens> first =
        request.keeps_lens ? to_lens(camera.given) : first_lens(pictures, request, name, outcome);
    if (!first) return std::nullopt;
    const Lens& lens = *first;
    std::vector<TargetView>& own =
        views.emplace_back(locate_views(lens, target, frames, pictures.detections));
    if (own.size() < kLeastViews) {
      outcome.refusals.push_back(fmt::format(
          "{}: the target can be placed in only {} of {} frames. Keep it in view for 20 s or more{}.", name,
          own.size(), frames.frames.size(),
          target.kind == CalibrationTarget::Kind::checkerboard
              ? ", and all of it: an AprilGrid may be seen in part"
              : ""));
      return std::nullopt;
    }
    std::optional<FirstMount> mount = mount_from_turns(log.inputs, camera, {turns_of(own)}, frames, outcome);
    if (!mount) return std::nullopt;
    if (!mount->rotation_known) {
      outcome.refusals.push_back(
          fmt::format("{}: its rotation on the IMU was not shown. Leave the target still, and turn the rig "
                      "back and forth about "
                      "each of its axes in turn: tilt it, pan it, and roll it about its line of sight.",
                      name));
      return std::nullopt;
    }
    for (TargetView& view : own) view.stamp += camera.shift.value_or(0);
    mount->parameters.lens = lens;
    guess.start.rig.cameras.push_back(mount->parameters);
    guess.start.lenses.push_back(lens.model > LensModel::equidistant
                                     ? LensFreedom{static_cast<int>(spec_of(lens.model).coefficients.size())}
                                     : freedom_of(camera, request));
    request.progress(0.8 * static_cast<double>(views.size()) / static_cast<double>(log.streams.size()));
  }
  guess.observations.imu =
      log.inputs.readings_for(guess.observations.cameras[0], guess.start.rig.cameras[0].time_offset_s);
  guess.start.path = follow_target(target, std::move(views), guess.start.rig, guess.observations);
  return guess;
}

}  // namespace dunlin
