// FFmpeg's programs, each in a process of its own, so that the many formats that it knows cost nothing to
// those who have no video.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "dunlin/types.hpp"
#include "io/logs/file_handle.hpp"

namespace dunlin {

/// Its output is read through a pipe, and it ends with this. No shell is involved.
class FfmpegProcess {
 public:
  /// The options go before and after the input. Throws InputError if the program cannot be started.
  FfmpegProcess(const char* program, const std::filesystem::path& input,
                const std::vector<std::string>& before, const std::vector<std::string>& after);
  ~FfmpegProcess();
  FfmpegProcess(const FfmpegProcess&) = delete;
  FfmpegProcess& operator=(const FfmpegProcess&) = delete;

  [[nodiscard]] std::FILE* output() const { return output_.get(); }
  /// What it writes to `pipe:3`.
  [[nodiscard]] std::FILE* side_output() const { return side_output_.get(); }

 private:
  pid_t id_ = 0;
  FileHandle output_, side_output_;
};

/// What a video file holds, without decoding it.
struct VideoIndex {
  struct FrameEntry {
    Nanoseconds time = 0;    ///< no two have the same
    std::int64_t ticks = 0;  ///< the same, in FFmpeg's own unit for this stream
    bool key = false;        ///< decoding can begin here
  };
  struct Packet {
    Nanoseconds time = 0, duration = 0;
    std::int64_t position = 0, size = 0;  ///< in the file
  };

  int width = 0, height = 0;
  int quarter_turns = 0;  ///< clockwise, to show it upright
  Nanoseconds start = 0;  ///< of the file, from which a seek counts
  std::optional<Nanoseconds> created;
  bool has_subtitles = false, has_gopro_track = false;
  bool has_dji_track = false;      ///< binary telemetry, in a format that DJI does not publish
  std::vector<FrameEntry> frames;  ///< in the order of showing
  std::vector<Packet> gopro_packets;
};

/// By a file's first bytes.
bool is_video(std::string_view start);
/// Leaves out the frames and packets, and so reads little of the file.
VideoIndex probe_streams(const std::filesystem::path& path);
/// Throws InputError if it has no frames.
VideoIndex probe_video(const std::filesystem::path& path);

}  // namespace dunlin
