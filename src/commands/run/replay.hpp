// The main job: a recorded flight through the Navigator, and the results into a folder.
#pragma once

#include <filesystem>
#include <functional>

#include "commands/run/flight_photos.hpp"
#include "commands/run/object_feed.hpp"
#include "dunlin/map.hpp"
#include "dunlin/settings.hpp"
#include "io/output/guards.hpp"
#include "ui/report/run_summary.hpp"

namespace dunlin {

struct ReplayOptions {
  std::filesystem::path log, out;
  Paths given;  ///< every input, which no result may replace
  LogOptions inputs;
  ObjectOptions objects;
  Settings settings;
  Map map;
  std::filesystem::path map_file, save_map;  ///< that of `map.places`; where the visual map goes
  /// Only to judge the result. If empty, the log's own is used for the report.
  std::filesystem::path truth;
  int threads = 2;
  bool report = true;
  bool mosaic = false;
  /// If so, a live flight's recording is read like any other log, and not as it was flown.
  bool afresh = false;
  /// Called often, with the share of the log that is done.
  std::function<void(double)> on_progress;
  PhotoOptions photos;
};

/// Writes no file if it throws InputError, or if tracking never starts and there are no states.
RunSummary replay(const ReplayOptions& options);

}  // namespace dunlin
