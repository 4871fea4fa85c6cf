#include "commands/calibrate/rig/guide.hpp"

#include <fmt/core.h>

#include "commands/calibrate/rig/first_guess.hpp"
#include "commands/calibrate/rig/rig_outcome.hpp"

namespace dunlin {
namespace {

RigInputs inputs_of(const ImuCalibration& imu, const CameraCalibration& camera) {
  RigInputs inputs;
  inputs.imu_calibration = imu;
  inputs.add_camera("camera", camera, false);
  return inputs;
}

GuideVerdict verdict_on(RigInputs& inputs, const SceneTracks& tracks) {
  constexpr std::string_view kFirstAdvice =
      "Point it at a lit scene with texture, a few metres away. Turn it back and forth about each axis, and "
      "carry "
      "it from side to side.";
  CalibrationOutcome outcome;
  const auto followed = [&](std::size_t, const CameraParameters&, const ImuHistory&) {
    SceneTracks shifted = tracks;
    for (TrackedFrame& frame : shifted.frames.frames) frame.time += inputs.cameras[0].shift.value_or(0);
    return shifted;
  };
  const std::optional<FirstGuess> guess = guess_from_scene(inputs, followed, {}, outcome);
  if (!guess) return {.advice = std::string(kFirstAdvice)};
  const FittedRig estimate = estimate_from(*guess);
  describe_rig(inputs, estimate, outcome);
  GuideVerdict verdict{judged_quantities(estimate, 0), outcome.refusals.empty()};
  const auto worst = std::ranges::max_element(verdict.quantities, {}, [](const Observability& each) {
    return std::pair(each.vital() && !each.shown(), each.sigma / each.limit);
  });
  if (verdict.enough) {
    verdict.advice = worst->shown()
                         ? "That is enough."
                         : fmt::format("That is enough. For its {} too, {}.", worst->name, worst->motion);
  } else if (estimate.cameras.empty()) {
    verdict.advice = kFirstAdvice;
  } else {
    verdict.advice =
        worst->shown() || !worst->vital() ? outcome.refusals.front() : fmt::format("Now {}.", worst->motion);
  }
  return verdict;
}

}  // namespace

RigGuide::RigGuide(const ImuCalibration& imu, const CameraCalibration& camera)
    : inputs_(inputs_of(imu, camera)),
      tracker_(camera, inputs_.cameras[0].parameters()),
      coverage_(std::size_t{kCoverageColumns} * kCoverageRows) {}

void RigGuide::add(const Measurement& measurement) {
  const Nanoseconds time = time_of(measurement);
  if (const auto* sample = std::get_if<ImuSample>(&measurement)) {
    inputs_.add(*sample);
    return inputs_.imu.forget_before(time - to_nanoseconds(kStretchSeconds + 1));
  }
  if (!std::holds_alternative<StampedImage>(measurement) &&
      !std::holds_alternative<TrackedFrame>(measurement))
    return;
  const std::vector<TrackedFrame>& frames = tracker_.tracks.frames.frames;
  const std::size_t count = frames.size();
  if (count > 0 && to_seconds(time - frames.back().time) < SceneTracker::kSecondsApart) return;
  tracker_.add(measurement, {});
  if (count > 0 && frames.size() > count) cover(frames[count - 1], frames[count]);
  forget_before(time - to_nanoseconds(kStretchSeconds));
}

void RigGuide::cover(const TrackedFrame& before, const TrackedFrame& now) {
  constexpr double kEnoughCrossings = 20;  // of the cell, by all points together
  constexpr double kTremblingPixels = 1;
  const CameraObservations& picture = tracker_.tracks.frames;
  for (const TrackPoint& point : now.points) {
    const auto earlier = std::ranges::lower_bound(before.points, point.id, {}, &TrackPoint::id);
    if (earlier == before.points.end() || earlier->id != point.id) continue;
    const double moved = std::hypot(point.u - earlier->u, point.v - earlier->v);
    if (moved < kTremblingPixels) continue;
    const int column =
        std::clamp(static_cast<int>(point.u * kCoverageColumns / picture.width), 0, kCoverageColumns - 1);
    const int row =
        std::clamp(static_cast<int>(point.v * kCoverageRows / picture.height), 0, kCoverageRows - 1);
    double& cell = coverage_[row * kCoverageColumns + column];
    cell = std::min(1.0, cell + moved * kCoverageColumns / picture.width / kEnoughCrossings);
  }
}

void RigGuide::forget_before(Nanoseconds time) {
  std::erase_if(tracker_.tracks.frames.frames, [&](const TrackedFrame& frame) { return frame.time < time; });
  for (std::vector<CameraTurn>& turns : tracker_.tracks.turns)
    std::erase_if(turns, [&](const CameraTurn& turn) { return turn.from < time; });
}

const TrackedFrame* RigGuide::newest_points() const {
  const std::vector<TrackedFrame>& frames = tracker_.tracks.frames.frames;
  return frames.empty() ? nullptr : &frames.back();
}

double RigGuide::seconds() const {
  const std::vector<TrackedFrame>& frames = tracker_.tracks.frames.frames;
  return frames.empty() ? 0 : to_seconds(frames.back().time - frames.front().time);
}

std::function<GuideVerdict()> RigGuide::judgement() const {
  return [inputs = inputs_, tracks = tracker_.tracks]() mutable { return verdict_on(inputs, tracks); };
}

}  // namespace dunlin
