#include "io/logs/log.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/geometry/time.hpp"

namespace dunlin {
namespace {

Recording& filled(Recording& recording, const std::filesystem::path& path, const LogOptions& options) {
  recording.lenient = options.lenient;
  recording.use_gnss = options.use_gnss && options.gnss.empty();
  read_recording(path, recording);
  return recording;
}

Log::Rows joined_rows(const Stream& gyro, const Stream& accel) {
  Stream::Reader forces(accel);
  const std::optional<SampleRow> first = forces.next();
  return
      [rates = Stream::Reader(gyro), forces, before = first.value_or(SampleRow{}), after = first]() mutable {
        std::optional<SampleRow> row = rates.next();
        while (row && after && after->time <= row->time) before = *std::exchange(after, forces.next());
        const bool between = row && after && after->time > before.time;
        const double share =
            between ? to_seconds(row->time - before.time) / to_seconds(after->time - before.time) : 0;
        for (int i = 3; row && i < 6; ++i)
          row->values[i] = between ? std::lerp(before.values[i], after->values[i], share) : before.values[i];
        return row;
      };
}

}  // namespace

Log::Log(const std::filesystem::path& path, const LogOptions& options)
    : recording_(path),
      choice_(filled(recording_, path, options), options),
      video_(!options.video.empty() && options.camera.empty()) {
  rewind();
}

const Stream* Log::inertial() const {
  return choice_[choice_[StreamKind::imu] != nullptr ? StreamKind::imu : StreamKind::gyro];
}

Log::Rows Log::rows(StreamKind kind) const {
  if (kind == StreamKind::imu && choice_[StreamKind::gyro] != nullptr)
    return joined_rows(*choice_[StreamKind::gyro], *choice_[StreamKind::accel]);
  if (choice_[kind] == nullptr) return [] { return std::nullopt; };
  return [reader = Stream::Reader(*choice_[kind]), shift = kind == StreamKind::landmarks ? camera_shift()
                                                           : kind == StreamKind::gnss    ? receiver_shift_
                                                                                         : 0]() mutable {
    std::optional<SampleRow> row = reader.next();
    if (row) row->time += shift;
    return row;
  };
}

void Log::rewind() {
  using enum StreamKind;
  channels_.clear();
  for (const StreamKind kind : kSampleKinds) {
    Channel& channel = channels_.emplace_back(Channel{kind, rows(kind)});
    channel.head = channel.rows();
  }
  frames_.reset();
  if (choice_[camera] != nullptr && choice_[camera]->usable() > 0) frames_.emplace(*this, *choice_[camera]);
  further_.clear();
  for (std::size_t i = 0; i < calibration().further_cameras.size(); ++i)
    further_.emplace_back(*this, *further_streams_.value()[i].stream);
}

void Log::use_further_cameras(bool used) {
  if (used && !further_streams_) further_streams_ = choice_.choose_further_cameras();
  std::vector<CameraCalibration>& cameras = choice_.calibration.further_cameras;
  cameras.clear();
  for (std::size_t i = 0; used && i < further_streams_->size(); ++i)
    cameras.push_back((*further_streams_)[i].calibration);
  rewind();
}

void Log::shift_receiver(Nanoseconds shift) {
  receiver_shift_ = shift;
  rewind();
}

void Log::shift_camera(Nanoseconds shift) {
  camera_shift_ = shift;
  frames_checked_to_ = std::numeric_limits<Nanoseconds>::min();
  rewind();
}

void Log::turn_camera(const Quaternion& body_R_camera) {
  choice_.calibration.camera.value().body_T_camera.rotation = body_R_camera;
  choice_.knows_rotation = true;
  rewind();
}

std::optional<Measurement> Log::next() {
  while (true) {
    Channel* first = nullptr;
    for (Channel& channel : channels_) {
      if (channel.head && (first == nullptr || channel.head->time < first->head->time)) first = &channel;
    }
    std::optional<Nanoseconds> frame_time = frames_ ? frames_->next_time() : std::nullopt;
    // At equal stamps the first camera comes last, so that its frame completes the set.
    int camera = 0;
    for (int i = 0; i < std::ssize(further_); ++i) {
      const std::optional<Nanoseconds> time = further_[i].next_time();
      if (!time || (frame_time && *time > *frame_time)) continue;
      frame_time = time;
      camera = i + 1;
    }
    if (!frame_time || (first != nullptr && first->head->time <= *frame_time)) {
      if (first == nullptr) return std::nullopt;
      now_ = first->head->time;
      return to_measurement(first->kind, *std::exchange(first->head, first->rows()));
    }
    if (std::optional<Measurement> frame = camera == 0 ? take_frame() : take_further_frame(camera))
      return frame;
  }
}

// Whatever is wrong with one of these, the other cameras can still navigate.
std::optional<Measurement> Log::take_further_frame(int camera) {
  Frames& frames = further_[camera - 1];
  std::optional<StoredFrame> frame = frames.take();
  if (!frame) return std::nullopt;
  if (auto* points = std::get_if<std::vector<TrackPoint>>(&frame->content))
    return TrackedFrame{frame->time, std::move(*points), camera};
  try {
    StampedImage picture{frame->time, to_grey(*frame), camera};
    const CameraCalibration& own = calibration().further_cameras[camera - 1];
    if (picture.image.width != own.width || picture.image.height != own.height)
      throw InputError(fmt::format("It is {} x {} but the calibration's resolution is {} x {}.",
                                   picture.image.width, picture.image.height, own.width, own.height));
    return picture;
  } catch (const InputError& error) {
    warn("unreadable frame", fmt::format("{}: the frame was skipped. {}", frames.place(), error.what()));
    return std::nullopt;
  }
}

std::optional<Measurement> Log::take_frame() {
  std::optional<StoredFrame> frame = frames_->take();
  std::optional<Measurement> result;
  // A video may well begin before the log and end after it.
  const auto span = inertial() != nullptr ? inertial()->span() : std::nullopt;
  if (frame && camera_shift_ && span && (frame->time < (*span)[0] || frame->time > (*span)[1]))
    return std::nullopt;
  if (auto* points = frame ? std::get_if<std::vector<TrackPoint>>(&frame->content) : nullptr) {
    result = TrackedFrame{frame->time, std::move(*points)};
  } else if (frame) {
    try {
      result = StampedImage{frame->time, to_grey(*frame)};
    } catch (const InputError& error) {
      last_problem_ = error.what();
      if (frame->time > frames_checked_to_)
        warn("unreadable frame",
             fmt::format("{}: the frame was skipped. {}", frames_->place(), last_problem_));
    }
    frames_checked_to_ = std::max(frames_checked_to_, frame->time);
  }
  any_frame_ |= result.has_value();
  if (!any_frame_ && !frames_->next_time() && !recording_.lenient)
    throw InputError(fmt::format("{}: none of its frames can be read. {}", frames_->place(), last_problem_));

  const auto* picture = result ? std::get_if<StampedImage>(&*result) : nullptr;
  const std::optional<CameraCalibration>& camera = calibration().camera;
  if (picture == nullptr || !camera ||
      (picture->image.width == camera->width && picture->image.height == camera->height))
    return result;
  const auto* path = std::get_if<std::filesystem::path>(&frame->content);
  const std::string message = fmt::format(
      "{}: {} is {} x {} but the calibration's resolution is {} x {}. Use the calibration made for this "
      "size.",
      frames_->place(), path != nullptr ? path->string() : "the frame", picture->image.width,
      picture->image.height, camera->width, camera->height);
  if (!recording_.lenient) throw InputError(message);
  warn("frame size", message);
  return std::nullopt;
}

double Log::progress() const {
  const auto span = inertial() != nullptr ? inertial()->span() : std::nullopt;
  if (!span || (*span)[0] == (*span)[1]) return 1;
  return std::clamp(to_seconds(now_ - (*span)[0]) / to_seconds((*span)[1] - (*span)[0]), 0.0, 1.0);
}

FrameTimes Log::frame_times(const Stream& camera) const {
  return {camera, camera_adrift() ? nullptr : choice_[StreamKind::trigger],
          &camera == choice_[StreamKind::camera] ? camera_shift() : 0, video_};
}

Log::Frames::Frames(const Log& log, const Stream& camera)
    : camera_(&camera), stamps_(camera), times_(log.frame_times(camera)) {
  advance();
}

void Log::Frames::advance() {
  const std::optional<Nanoseconds> last = next_time();
  while ((stamp_ = stamps_.next()) && (time_ = times_(stamp_->time)) <= last) continue;
}

std::optional<StoredFrame> Log::Frames::take() {
  if (!reader_) reader_ = camera_->open_frames();
  std::optional<StoredFrame> frame;
  while ((frame = reader_->next()) && frame->time != stamp_->time) continue;
  if (frame) {
    frame->time = time_;
    frame->tones = &tones_;
  }
  frame ? advance() : stamp_.reset();
  return frame;
}

}  // namespace dunlin
