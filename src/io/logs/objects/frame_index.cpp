#include "io/logs/objects/frame_index.hpp"

#include <algorithm>
#include <charconv>

#include "io/logs/text/file_key.hpp"

namespace dunlin {

FrameIndex::FrameIndex(const Log& log) : shift_(log.camera_shift()) {
  const Stream* camera = log.choice()[StreamKind::camera];
  if (camera == nullptr || camera->usable() == 0) return;
  FrameTimes times = log.frame_times(*camera);
  for (Stream::Reader stamps(*camera); const std::optional<SampleRow> row = stamps.next();)
    frames_.push_back({row->time, times(row->time)});
  if (camera->folder.empty()) return;
  for (const auto reader = camera->open_frames(); const std::optional<StoredFrame> frame = reader->next();) {
    const auto* path = std::get_if<std::filesystem::path>(&frame->content);
    if (path == nullptr) break;
    name(*path, by_stamp(frame->time));
  }
}

FrameIndex::FrameIndex(std::span<const Nanoseconds> stamps, std::span<const std::string> names)
    : of_photos_(!names.empty()) {
  for (const Nanoseconds stamp : stamps) frames_.push_back({stamp, stamp});
  for (std::size_t i = 0; i < names.size(); ++i) name(names[i], stamps[i]);
}

void FrameIndex::name(const std::filesystem::path& file, Nanoseconds stamp) {
  named_[file.stem().string()] = stamp;
  files_[file_key(file.string())] = files_[file_key(file.stem().string())] = stamp;
}

std::optional<Nanoseconds> FrameIndex::by_file(std::string_view file) const {
  const auto found = files_.find(file_key(file));
  return found == files_.end() ? std::nullopt : std::optional(found->second);
}

Nanoseconds FrameIndex::by_stamp(Nanoseconds stamp) const {
  constexpr Nanoseconds kRounding = 600'000;  // of a stamp that was written to the millisecond
  const auto frame = std::ranges::lower_bound(frames_, stamp - kRounding, {}, &Entry::own);
  return frame != frames_.end() && frame->own <= stamp + kRounding ? frame->given : stamp + shift_;
}

std::optional<Nanoseconds> FrameIndex::by_number(std::int64_t number) const {
  if (number < 1 || number > std::ssize(frames_)) return std::nullopt;
  return frames_[number - 1].given;
}

std::optional<Nanoseconds> FrameIndex::by_name(const std::string& stem) const {
  if (const auto named = named_.find(stem); named != named_.end()) return named->second;
  std::int64_t number = 0;
  const char* digits = stem.data() + (stem.find_last_not_of("0123456789") + 1);
  if (std::from_chars(digits, stem.data() + stem.size(), number).ec != std::errc()) return std::nullopt;
  if (number > std::ssize(frames_) && std::ranges::binary_search(frames_, number, {}, &Entry::own))
    return by_stamp(number);
  return by_number(number);
}

}  // namespace dunlin
