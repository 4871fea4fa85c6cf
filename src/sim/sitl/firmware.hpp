// A real autopilot's own simulator build, started by us and stepped by our clock.
#pragma once

#include <array>
#include <filesystem>

#include "core/geometry/transform.hpp"
#include "core/sensors/measurement.hpp"
#include "io/autopilot/line.hpp"
#include "io/autopilot/recommended_parameters.hpp"
#include "sim/outdoor/scenario.hpp"

namespace dunlin::sitl {

/// Of the physics and the IMU.
constexpr Nanoseconds kPhysicsStep = 1'000'000;

/// A quadrotor's motors in the order of both autopilots' X frame, each from 0 to 1. Or aileron, elevator,
/// throttle and rudder, each from -1 to 1 but the throttle.
using Actuators = std::array<double, 4>;

struct FirmwareOptions {
  std::filesystem::path program;
  std::filesystem::path folder;  ///< its working folder, which exists and is its own
  sim::VehicleKind vehicle = sim::VehicleKind::multirotor;
  bool indoors = false;
  Geodetic origin;
  double heading_deg = 0;
  bool rangefinder = false;
  double gnss_delay_s = 0;                            ///< from the moment of a fix to its arrival
  std::vector<autopilot::ParameterValue> parameters;  ///< the user's, which outrank all others
};

/// One step of the world, as the flight controller's sensors have it.
struct SensorStep {
  Nanoseconds time = 0;  ///< since power-on
  ImuSample imu;
  std::vector<Measurement> others;  ///< those that have just arrived: fixes, pressure, field, airspeed, range
  // ArduPilot's interface wants the truth, from which it makes its own barometer and compass.
  Transform ned_T_body;
  Vec3 velocity = Vec3::Zero();
};

/// The UTC time at which every flight is switched on, s.
constexpr std::int64_t kPowerOnUnixSeconds = 1'750'000'000;

class SitlFirmware {
 public:
  virtual ~SitlFirmware() = default;

  /// Called for every kPhysicsStep. It waits for the firmware, however long that takes. Throws InputError if
  /// the firmware has exited or does not answer.
  virtual Actuators step(const SensorStep& sensors) = 0;
  /// Its two MAVLink ports.
  virtual autopilot::Line& companion() = 0;
  virtual autopilot::Line& ground_station() = 0;
};

}  // namespace dunlin::sitl
