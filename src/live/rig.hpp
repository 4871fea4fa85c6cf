// The sensors of a flight, opened from the settings.
#pragma once

#include <filesystem>

#include "capture/camera.hpp"
#include "dunlin/settings.hpp"
#include "logs/log.hpp"

namespace dunlin::live {

/// One stream of a log, which is played at the pace of the flight's clock.
struct Reel {
  std::shared_ptr<Log> log;
  const Stream* stream = nullptr;
};

struct Optic {
  CameraCalibration calibration;
  std::variant<std::unique_ptr<capture::Camera>, Reel> source;
};

struct Rig {
  Calibration calibration;
  std::optional<Optic> main, second, depth;
  std::unique_ptr<Log> samples;  ///< played in place of the autopilot's sensors
  std::vector<std::string> notes, warnings;
};

/// `replay` is a log, or empty. Throws InputError.
Rig open_rig(const Settings& settings, const std::string& replay,
             const std::vector<std::string>& calibration_files);

}  // namespace dunlin::live
