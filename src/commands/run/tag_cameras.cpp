#include "commands/run/tag_cameras.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/logs/text/fields.hpp"

namespace dunlin {

TagCameras::TagCameras(const Log& log, bool wanted, Warnings& warnings)
    : warnings_(warnings), first_number_(1 + static_cast<int>(log.further_cameras().size())) {
  for (const Stream& stream : log.recording().streams) {
    if (!wanted || stream.kind != StreamKind::camera || stream.usable() == 0 ||
        &stream == log.choice()[StreamKind::camera] ||
        std::ranges::count(log.further_cameras(), &stream, &FurtherStream::stream) > 0)
      continue;
    const std::optional<CameraFile> file = log.choice().calibration_of(stream);
    if (!file || file->mounting > CameraFile::Mounting::imu ||
        first_number_ + calibrations_.size() > kMaxTagCameras) {
      warnings.add(
          fmt::format("{} was not searched for tags: that takes a calibration with its mounting, for at most "
                      "{} more cameras.",
                      printable(stream.name), kMaxTagCameras));
      continue;
    }
    calibrations_.push_back(file->calibration);
    frames_.emplace_back(log, stream);
  }
}

Calibration TagCameras::added_to(Calibration calibration) const {
  calibration.tag_cameras = calibrations_;
  return calibration;
}

std::vector<std::pair<int, StampedImage>> TagCameras::read(Nanoseconds until) {
  std::vector<std::pair<int, StampedImage>> pictures;
  for (int i = 0; i < std::ssize(frames_); ++i) {
    while (frames_[i].next_time() && *frames_[i].next_time() <= until) {
      const std::optional<StoredFrame> frame = frames_[i].take();
      // One that the main camera has left far behind could not be used, and many would fill the memory.
      constexpr Nanoseconds kOldest = 1'000'000'000;
      if (!frame || until - frame->time > kOldest ||
          std::holds_alternative<std::vector<TrackPoint>>(frame->content))
        continue;
      try {
        pictures.emplace_back(first_number_ + i, StampedImage{frame->time, to_grey(*frame)});
      } catch (const InputError& error) {
        warnings_.add("unreadable frame",
                      fmt::format("{}: the frame was skipped. {}", frames_[i].place(), error.what()));
      }
    }
  }
  return pictures;
}

}  // namespace dunlin
