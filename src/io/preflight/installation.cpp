#include "io/preflight/installation.hpp"

#include "io/autopilot/line.hpp"

namespace dunlin::preflight {

Installation installation_of(const Settings& settings, const Calibration& calibration, bool indoors) {
  const std::string url = settings.text("autopilot.url");
  const bool socket = url.starts_with("udpin:") || url.starts_with("udpout:") || url.starts_with("tcp:");
  // A line opens nothing until it is used.
  const bool on_network = socket && !autopilot::open_line(url)->loopback();
  // USB has a speed of its own, whatever is asked.
  const bool uart = !socket && !url.empty() && url.find("ttyACM") == std::string::npos &&
                    url.find("/by-") == std::string::npos;
  return {.indoors = indoors,
          .steered = settings.get("autopilot.setpoints") != 0,
          .sends_position = settings.text("autopilot.global_position") == "stream",
          .receiver = static_cast<int>(settings.get("autopilot.receiver")),
          .imu_rate_hz = static_cast<int>(settings.get("autopilot.imu_rate_hz")),
          .has_camera = calibration.camera || !settings.text("camera.source").empty(),
          .triggered = settings.get("camera.triggered") != 0,
          .imu = calibration.imu.body_T_imu.position,
          .antenna = calibration.gnss.antenna,
          .baud = uart ? std::atoi(url.c_str() + url.rfind(':') + 1) : 0,
          .is_signed = !settings.text("autopilot.key_file").empty(),
          .on_network = on_network};
}

}  // namespace dunlin::preflight
