// How a live flight was flown, if its recording says.
#pragma once

#include <functional>
#include <string>

#include "dunlin/tracker_result.hpp"
#include "io/logs/calibration/calibration_file.hpp"
#include "io/logs/recording/spool.hpp"

namespace dunlin {

struct Flown {
  /// As a settings file has them.
  std::string settings;
  /// By their numbers, with any that never gave a frame.
  std::vector<std::function<CameraFile()>> cameras;
  /// So many of them, after the first, navigated.
  int further_cameras = 0;
  /// Each row is an InputNote: its time, `what` and `number`.
  Spool order{2};

  using TrackerResults = std::function<std::optional<TrackerResult>()>;
  /// One camera's, from their start. Null if no camera has any.
  std::function<TrackerResults(int camera)> open_tracker_results;
};

}  // namespace dunlin
