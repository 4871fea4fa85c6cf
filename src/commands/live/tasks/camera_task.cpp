#include "commands/live/tasks/camera_task.hpp"

#include <fmt/core.h>

#include "commands/live/tasks/stamp_order.hpp"
#include "core/geometry/time.hpp"
#include "core/geometry/transform.hpp"
#include "io/cameras/trigger_pairing.hpp"

namespace dunlin::live {
namespace {

class CameraTask : public Task {
 protected:
  CameraTask(SharedState& shared, CameraCalibration calibration, const CameraTaskOptions& options)
      : shared_(shared), calibration_(std::move(calibration)), options_(options) {}

  void hand_on(StampedImage picture) {
    if (!order_.admits(picture.time)) return;
    picture.camera = options_.number;
    const auto shared = std::make_shared<const StampedImage>(std::move(picture));
    if (options_.navigates) shared_.inbox.add(shared);
    if (options_.tags) shared_.inbox.add(TagPicture{shared, options_.number});
    if (options_.stereo) shared_.depth_inputs.push({options_.role, shared});
    shared_.record(shared, options_.number);
  }

  void hand_on(DepthImage depth) {
    const auto shared = std::make_shared<const DepthImage>(std::move(depth));
    shared_.depth_inputs.push({options_.role, shared});
    shared_.record(shared);
  }

  /// `trouble` is empty if frames are coming.
  void report(bool saw, const std::string& trouble) {
    const Nanoseconds now = host_now();
    sight_.frames += saw ? 1 : 0;
    if (const double seconds = to_seconds(now - counted_at_); seconds >= 2) {
      sight_.rate_hz = static_cast<double>(sight_.frames - std::exchange(counted_, sight_.frames)) / seconds;
      counted_at_ = now;
    }
    if (saw && std::exchange(missed_, false)) shared_.say("camera_recovered", name() + " gives frames again");
    if (!saw && !trouble.empty() && !std::exchange(missed_, true))
      shared_.say("camera_lost", name() + ": " + trouble);
    if (saw || !trouble.empty()) sight_.trouble = saw ? "" : trouble;
    (options_.role >= Role::tags ? shared_.tag_camera_status[options_.number]
                                 : shared_.camera_status[static_cast<int>(options_.role)])
        .set(sight_);
  }

  SharedState& shared_;
  CameraCalibration calibration_;
  CameraTaskOptions options_;
  CameraStatus sight_;

 private:
  [[nodiscard]] std::string name() const {
    if (options_.role == Role::further) return fmt::format("camera {}", options_.number);
    if (options_.role == Role::tags) return fmt::format("tag camera {}", options_.number);
    return options_.role == Role::main    ? "the camera"
           : options_.role == Role::depth ? "the depth camera"
                                          : "the second camera";
  }

  StampOrder order_;
  Nanoseconds counted_at_ = host_now();
  std::int64_t counted_ = 0;
  bool missed_ = false;
};

class CameraEye final : public CameraTask {
 public:
  CameraEye(SharedState& shared, CameraCalibration calibration, const CameraTaskOptions& options,
            std::unique_ptr<cameras::Camera> camera)
      : CameraTask(shared, std::move(calibration), options), camera_(std::move(camera)) {}

  void turn() override {
    std::optional<cameras::CapturedFrame> shot = camera_->next();
    sight_.lost = camera_->lost();
    report(shot.has_value(), camera_->trouble());
    if (!shot) return;
    const std::optional<Nanoseconds> time = stamp(*shot);
    if (auto* depth = std::get_if<DepthImage>(&shot->content)) {
      depth->time = time.value_or(0);
      if (time) hand_on(std::move(*depth));
      return;
    }
    StampedImage picture{time.value_or(0), std::get<Image>(std::move(shot->content))};
    if (time) hand_on(std::move(picture));
    // On the bench it can be aimed and focused before there is an autopilot.
    else if (options_.role == Role::main)
      shared_.picture.set({std::make_shared<const StampedImage>(std::move(picture))});
    give_hints();
  }

 private:
  /// A frame that is not paired gets the delay of the last that was, so that all share one time offset.
  std::optional<Nanoseconds> stamp(const cameras::CapturedFrame& shot) {
    constexpr int kLongestWait = 40;  // frames
    const std::optional<Nanoseconds> time = shot.on_flight_clock ? shot.time : shared_.clock.at(shot.time);
    if (!time || !options_.triggered) return time;
    for (const autopilot::Trigger& pulse : shared_.triggers[static_cast<int>(options_.role)].take())
      pairing_.add_trigger(pulse.time, pulse.sequence);
    if (const std::optional<Nanoseconds> pulse = pairing_.pair(*time, shot.sequence)) {
      delay_ = *time - *pulse - to_nanoseconds(shot.exposure_s / 2);  // a pulse begins the exposure
      return *time - *delay_;
    }
    ++sight_.unpaired;
    return delay_ || sight_.unpaired > kLongestWait ? std::optional(*time - delay_.value_or(0))
                                                    : std::nullopt;
  }

  void give_hints() {
    const std::optional<PublishedState> estimate = shared_.estimate.get();
    const double speed = estimate ? to_vec(estimate->state.velocity).norm() : 0;
    camera_->hint({calibration_.fx * (shared_.link_status.get().turn_rate + speed / options_.distance),
                   options_.role == Role::main ? shared_.tags.get().tags : std::vector<TagSighting>()});
  }

  std::unique_ptr<cameras::Camera> camera_;
  cameras::TriggerPairing pairing_;
  std::optional<Nanoseconds> delay_;
};

class ReelEye final : public CameraTask {
 public:
  ReelEye(SharedState& shared, CameraCalibration calibration, const CameraTaskOptions& options,
          ReplayedStream reel)
      : CameraTask(shared, std::move(calibration), options),
        reel_(std::move(reel)),
        frames_(*reel_.log, *reel_.stream) {}

  void turn() override {
    constexpr Nanoseconds kNap = 50'000'000, kTooLate = 500'000'000, kSilence = 2'000'000'000;
    const std::optional<Nanoseconds> now = shared_.clock.now(), due = frames_.next_time();
    if (!now || !due || *due > *now) {
      const bool silent = now && *now - last_.value_or(*now) > kSilence;
      report(false, silent ? "the log has no frames for this time" : "");
      return sleep_until_host(host_now() + (now && due ? std::min(*due - *now, kNap) : kNap / 5));
    }
    const std::optional<StoredFrame> frame = frames_.take();
    const bool given = frame && *now - *due < kTooLate && decode(*frame);
    sight_.lost += given || !last_ ? 0 : 1;
    if (given) last_ = *due;
    report(given, "");
  }

 private:
  bool decode(const StoredFrame& frame) {
    if (const auto* points = std::get_if<std::vector<TrackPoint>>(&frame.content)) {
      if (!options_.navigates) return false;
      const Measurement tracked = TrackedFrame{frame.time, *points, options_.number};
      return shared_.inbox.add(tracked), shared_.record(tracked), true;
    }
    StampedImage picture{frame.time};
    DepthImage depth;
    try {
      options_.role == Role::depth ? void(depth = to_depth(frame)) : void(picture.image = to_grey(frame));
    } catch (const InputError&) {
      return false;
    }
    const int width = std::max(depth.width, picture.image.width),
              height = std::max(depth.height, picture.image.height);
    if (width != calibration_.width || height != calibration_.height)
      throw InputError(
          fmt::format("{}: the frame is {} x {} but the calibration's resolution is {} x {}. Use the "
                      "calibration made for this size.",
                      frames_.place(), width, height, calibration_.width, calibration_.height));
    options_.role == Role::depth ? hand_on(std::move(depth)) : hand_on(std::move(picture));
    return true;
  }

  ReplayedStream reel_;
  Log::Frames frames_;
  std::optional<Nanoseconds> last_;
};

}  // namespace

std::unique_ptr<Task> make_camera_task(SharedState& shared, CameraInput optic,
                                       const CameraTaskOptions& options) {
  if (auto* reel = std::get_if<ReplayedStream>(&optic.source))
    return std::make_unique<ReelEye>(shared, std::move(optic.calibration), options, std::move(*reel));
  return std::make_unique<CameraEye>(shared, std::move(optic.calibration), options,
                                     std::get<0>(std::move(optic.source)));
}

}  // namespace dunlin::live
