// The sensors of a flight, opened from the settings.
#pragma once

#include <filesystem>

#include "dunlin/settings.hpp"
#include "io/cameras/camera.hpp"
#include "io/logs/log.hpp"

namespace dunlin::live {

/// One stream of a log, which is played at the pace of the flight's clock.
struct ReplayedStream {
  std::shared_ptr<Log> log;
  const Stream* stream = nullptr;
};

struct CameraInput {
  CameraCalibration calibration;
  std::variant<std::unique_ptr<cameras::Camera>, ReplayedStream> source;
};

struct LiveRig {
  Calibration calibration;
  std::optional<CameraInput> main, second, depth;
  bool several_navigate = false;  ///< `second` and `further` do, beside `main`
  std::vector<CameraInput> further;
  std::vector<CameraInput> tag_cameras;  ///< which only look for tags; in a site all others do too
  std::unique_ptr<Log> samples;          ///< played in place of the autopilot's sensors
  std::vector<std::string> notes, warnings;
  bool calibrating = false;  ///< it is recorded for `dunlin calibrate`, and nothing navigates
};

class Ros2Sources;

/// `replay` is a log, or empty. `ros2` may be null; its `complete` is the caller's to call. A rig that is
/// `calibrating` needs no mounts. Throws InputError, or what `ros2` throws.
LiveRig open_rig(const Settings& settings, const std::string& replay,
                 const std::vector<std::string>& calibration_files, Ros2Sources* ros2 = nullptr,
                 bool calibrating = false);

}  // namespace dunlin::live
