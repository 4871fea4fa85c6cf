// The part of a log that a rig is calibrated from.
#pragma once

#include "commands/calibrate/rig/rig_inputs.hpp"
#include "io/logs/log.hpp"

namespace dunlin {

/// No more of a recording than this is used.
constexpr int kStretchSeconds = 90;

class RigLog {
 public:
  /// Throws InputError if it has no camera.
  RigLog(const std::filesystem::path& path, const LogOptions& options);

  /// Each frame in the chosen stretch that comes at least so long after the last, with its jitter removed.
  /// `visit` is given a StampedImage or a TrackedFrame.
  void for_each_frame(std::size_t index, double seconds_apart,
                      const std::function<void(const Measurement&)>& visit);

  Log log;
  RigInputs inputs;
  std::vector<const Stream*> streams;  ///< the cameras'
  std::vector<std::string> notes;

 private:
  void add_camera(const Stream& stream);
  void choose_stretch();

  std::optional<Nanoseconds> stretch_from_;  // nothing if the log is short
};

}  // namespace dunlin
