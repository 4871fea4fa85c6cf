// How dunlin is set up on this vehicle, as far as the autopilot must match it.
#pragma once

#include "dunlin/calibration.hpp"
#include "dunlin/settings.hpp"

namespace dunlin::preflight {

struct Installation {
  bool indoors = false, steered = false;
  bool sends_position = true;  ///< as a stream
  int receiver = 1, imu_rate_hz = 200;
  bool has_camera = true, triggered = false;
  Vector3 imu{}, antenna{};  ///< in the body's frame
  int baud = 0;              ///< 0 if the link is no serial port
  bool is_signed = false, on_network = false;
  /// If not, the autopilot lacks our poses, so its own checks may fail and that is no problem.
  bool navigating = true;
};

/// Throws InputError.
Installation installation_of(const Settings& settings, const Calibration& calibration, bool indoors);

}  // namespace dunlin::preflight
