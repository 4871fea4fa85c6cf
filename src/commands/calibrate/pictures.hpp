// Looks for a target in the pictures of a folder, a video or a log's camera.
#pragma once

#include <filesystem>
#include <functional>

#include "io/logs/recording/stream.hpp"
#include "perception/target_detection/detector.hpp"

namespace dunlin {

/// One camera's pictures, as the detector saw them.
struct TargetPictures {
  int width = 0, height = 0;
  std::vector<TargetDetection> detections;  ///< also of those that show no target
  std::vector<std::string> names;           ///< one for each
  std::vector<std::string> notes, warnings;
  /// If they are not all of one size: a sentence that says so.
  std::string mixed_sizes;
};

/// Whether it is a picture, a folder of them or a video, and no log.
bool holds_pictures(const std::filesystem::path& path);

/// Of very many pictures, a few hundred are looked at, evenly spread. Both throw InputError.
TargetPictures search_pictures(const std::filesystem::path& path, const CalibrationTarget& target,
                               const std::function<void(double)>& progress);
TargetPictures search_frames(const Stream& camera, const CalibrationTarget& target,
                             const std::function<void(double)>& progress);

}  // namespace dunlin
