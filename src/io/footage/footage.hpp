// What a drone with no IMU leaves behind: a video and its subtitles, or photos and their tags.
#pragma once

#include <filesystem>
#include <span>

#include "core/sensors/telemetry.hpp"
#include "io/footage/bitmaps.hpp"
#include "io/logs/warnings.hpp"

namespace dunlin {

/// Of a subtitle's "GPS(a, b)", which does not say.
enum class CoordinateOrder { by_content, latitude_first, longitude_first };

struct FootageOptions {
  std::filesystem::path telemetry;  ///< subtitles or a table, in place of those that are found
  CoordinateOrder order = CoordinateOrder::by_content;
  int threads = 1;
  /// To describe it: what would stop a run is only a warning, where it can be.
  bool lenient = false;
};

struct Footage {
  enum class Kind { video, photos, subtitles };
  struct Entry {
    Nanoseconds time = 0;       ///< from the first; they increase
    int width = 0, height = 0;  ///< as it is shown
    bool key_frame = false;
    std::string file;  ///< a photo's name
  };
  /// Gives those entries' pictures, upright and in that order, which is ascending. One that cannot be decoded
  /// is left out, with a warning.
  using Reader = std::function<void(std::span<const std::size_t> entries, const BitmapRequest&,
                                    const BitmapSink&, Warnings&)>;

  /// Stops a run, and is a warning in a description.
  void refuse(const std::string& message, const FootageOptions& options) {
    if (!options.lenient) throw InputError(message);
    warnings.add(message);
  }

  Kind kind = Kind::video;
  std::filesystem::path path;
  std::string track_name;  ///< for messages
  std::vector<Entry> entries;
  /// A video's cues, or one for each photo.
  std::vector<Telemetry> track;
  /// When the first photo was taken by its camera's clock, which is read as UTC if it states no zone.
  std::optional<Nanoseconds> taken;
  Reader read;
  std::vector<std::filesystem::path> files;  ///< all that it was read from
  std::vector<std::string> notes;
  Warnings warnings;
};

/// A video with no IMU, subtitles, a photo, or a folder of them that is no log.
bool is_footage(const std::filesystem::path& path);
/// Throws InputError, which says what is missing and how to record it.
Footage open_footage(const std::filesystem::path& path, const FootageOptions& options = {});

}  // namespace dunlin
