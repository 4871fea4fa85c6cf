// The telemetry that DJI's aircraft write as subtitles. Its dialect is told from its content.
#pragma once

#include "io/footage/video/coordinate_order.hpp"
#include "io/footage/video/cue.hpp"

namespace dunlin {

/// By a file's first bytes.
bool is_subtitles(std::string_view start);

struct SubtitleTrack {
  std::vector<Telemetry> cues;  ///< in the order of time
  Nanoseconds end = 0;
  std::optional<Nanoseconds> date;  ///< of the video's start, by the aircraft's local time
  bool has_coordinates = false;     ///< though they may all be zeros
  bool cut_short = false;
};

class SubtitleReader {
 public:
  /// `name` is for messages.
  SubtitleReader(std::string name, Warnings& warnings) : name_(std::move(name)), warnings_(warnings) {}

  /// With no line ending. Throws InputError if there are too many.
  void add(std::string_view line);
  /// `ended` is whether the last line had one.
  SubtitleTrack finish(bool ended, CoordinateOrder order);

 private:
  void close_cue();
  void read_place(const Cue& cue, Telemetry& telemetry);
  void place_unnamed(CoordinateOrder order);
  void apply_zoom();
  void drop_leaps();

  std::string name_;
  Warnings& warnings_;
  std::optional<Cue> cue_;
  std::string last_line_;
  std::size_t fewest_values_ = 0;  // in a cue so far
  std::vector<UnnamedFix> unnamed_;
  std::vector<std::size_t> unnamed_cues_;
  SubtitleTrack track_;
};

/// Throws InputError.
SubtitleTrack read_subtitles(const std::filesystem::path& path, CoordinateOrder order, Warnings& warnings);

}  // namespace dunlin
