#include "commands/calibrate/rig/rig_log.hpp"

#include <fmt/format.h>

#include <Eigen/LU>

#include "core/sensors/frame_clock.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

constexpr Nanoseconds kSecond = 1'000'000'000;

std::optional<Image> first_picture(const Log& log, const Stream& stream) {
  for (Log::Frames frames(log, stream); frames.next_time();) {
    const std::optional<StoredFrame> frame = frames.take();
    if (!frame || std::holds_alternative<std::vector<TrackPoint>>(frame->content)) break;
    try {
      return to_grey(*frame);
    } catch (const InputError&) {
      continue;  // it is counted when the frames are read
    }
  }
  return std::nullopt;
}

}  // namespace

RigLog::RigLog(const std::filesystem::path& path, const LogOptions& options) : log(path, options) {
  inputs.imu_calibration = log.calibration().imu;
  inputs.adrift = log.camera_adrift();
  for (const Log::Rows rows = log.rows(StreamKind::imu); const std::optional<SampleRow> row = rows();)
    inputs.add(std::get<ImuSample>(to_measurement(StreamKind::imu, *row)));
  const Stream* chosen = log.choice()[StreamKind::camera];
  if (chosen == nullptr || chosen->usable() == 0)
    throw InputError(
        fmt::format("{}: it has no camera's frames, so there is nothing to calibrate.", path.string()));
  add_camera(*chosen);
  for (const Stream& stream : log.recording().streams) {
    if (stream.kind == StreamKind::camera && &stream != chosen && stream.usable() > 0 &&
        options.camera.empty() && options.video.empty())
      add_camera(stream);
  }
  if (!inputs.imu.until().empty()) choose_stretch();
}

void RigLog::add_camera(const Stream& stream) {
  streams.push_back(&stream);
  if (const std::optional<CameraFile> file = log.choice().calibration_of(stream)) {
    // The chosen camera's has its mask.
    inputs.add_camera(stream.name, streams.size() == 1 ? log.calibration().camera.value() : file->calibration,
                      file->mounting <= CameraFile::Mounting::imu);
    return;
  }
  const std::optional<Image> picture = first_picture(log, stream);
  if (!picture) {
    throw InputError(fmt::format(
        "{}: {}: it has no calibration, and no picture to take the size from. Give a rough one with --calib.",
        log.recording().name, printable(stream.name)));
  }
  const double focal = std::max(picture->width, picture->height) / radians(90);
  const auto [width, height] = std::pair(picture->width, picture->height);
  const CameraCalibration guess{
      width, height, focal, focal, (width - 1) / 2.0, (height - 1) / 2.0, Distortion::equidistant};
  inputs.add_camera(stream.name, guess, false).has_lens = false;
}

// Of a long log, the stretch that turns back and forth the most, about all three axes.
void RigLog::choose_stretch() {
  constexpr Nanoseconds kStep = kSecond / 4;
  constexpr std::size_t kSteps = kStretchSeconds * kSecond / kStep;
  constexpr double kLeastPower = 1e-3;  // (rad/s)^2, so that two axes still count when the third is missing
  const ImuSpan all = inputs.imu.until();
  const auto frames = streams[0]->span().value();
  const Nanoseconds first = std::max(all.first_time(), frames[0]),
                    last = std::min(all.last_time(), frames[1]);
  if (log.camera_adrift() || last - first <= kStretchSeconds * kSecond) return;
  std::vector<Mat3> sums{Mat3::Zero()};
  double most = 0;
  for (Nanoseconds time = first; time + 2 * kStep <= last; time += kStep) {
    const Vec3 change = all.mean(time + kStep, time + 2 * kStep).rate - all.mean(time, time + kStep).rate;
    sums.emplace_back(sums.back() + change * change.transpose() / kSteps);
    const Mat3 power = sums.back() - sums[sums.size() - 1 - std::min(kSteps, sums.size() - 1)];
    if (const double volume = (power + kLeastPower * Mat3::Identity()).determinant(); volume > most) {
      most = volume;
      stretch_from_ = std::max(first, time + 2 * kStep - kStretchSeconds * kSecond);
    }
  }
  notes.push_back(fmt::format("The {} s that turn the most were used, from {:.0f} s on.", kStretchSeconds,
                              to_seconds(stretch_from_.value_or(first) - all.first_time())));
}

void RigLog::for_each_frame(std::size_t index, double seconds_apart,
                            const std::function<void(const Measurement&)>& visit) {
  const GivenCamera& camera = inputs.cameras[index];
  Log::Frames frames(log, *streams[index]);
  const Nanoseconds from = stretch_from_.value_or(frames.next_time().value_or(0));
  std::optional<Nanoseconds> last;
  FrameClock clock;
  while (frames.next_time() && *frames.next_time() <= from + kStretchSeconds * kSecond) {
    std::optional<StoredFrame> frame = frames.take();
    if (!frame || frame->time < from) continue;
    const Nanoseconds time = clock.add(frame->time).time + camera.shift.value_or(0);
    if (last && to_seconds(time - *last) < seconds_apart) continue;
    last = time;
    if (auto* points = std::get_if<std::vector<TrackPoint>>(&frame->content)) {
      visit(TrackedFrame{time, std::move(*points)});
      continue;
    }
    Image image;
    try {
      image = to_grey(*frame);
    } catch (const InputError& error) {
      log.warn("unreadable frame",
               fmt::format("{}: the frame was skipped. {}", frames.place(), error.what()));
      continue;
    }
    if (image.width != camera.given.width || image.height != camera.given.height) {
      throw InputError(fmt::format(
          "{}: the frame is {} x {}, but {} is {} x {}. A calibration is for one size.", frames.place(),
          image.width, image.height, camera.has_lens ? "the calibration's resolution" : "the first one",
          camera.given.width, camera.given.height));
    }
    visit(StampedImage{time, std::move(image)});
  }
}

}  // namespace dunlin
