// Everything that describes a simulated flight. docs/simulator.md explains each key.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "dunlin/calibration.hpp"

namespace dunlin::sim {

/// Seconds since the start of the flight.
struct Interval {
  double from_s = 0, to_s = 0;
};
using Intervals = std::vector<Interval>;

inline bool contains(const Intervals& intervals, double t) {
  for (const Interval& interval : intervals) {
    if (t >= interval.from_s && t < interval.to_s) return true;
  }
  return false;
}

enum class VehicleKind { fixed_wing, multirotor };

struct VehicleSpec {
  VehicleKind kind = VehicleKind::fixed_wing;
  /// Steps such as "turn 90", or the names of whole paths; see vehicles/flight_plan.hpp.
  std::vector<std::string> path{"square"};
  double height = 100;  ///< above the ground at the origin
  double speed = 18;    ///< through the air for a fixed wing, over the ground for a multirotor
  double heading_deg = 30;
  double turbulence = 1;  ///< scales the wobble; 1 is light
};

struct WindSpec {
  double speed = 3.5;
  double from_deg = 120;
  double gusts = 0.3;  ///< RMS per horizontal axis, m/s
  double change = 0;   ///< the same, over minutes
};

struct EarthSpec {
  /// Latitude and longitude in degrees, and height. By default, the middle of the rasters if there are any.
  std::optional<Vector3> origin;
  bool real = false;      ///< curved and turning, with normal gravity
  double gravity = 9.81;  ///< when not real
};

enum class WorldKind { farmland, forest, water, town, fields };

struct WorldSpec {
  WorldKind kind = WorldKind::farmland;
  std::optional<double> relief;          ///< height of the hills; by default it follows the flight's height
  double slope_deg = 0, uphill_deg = 0;  ///< of the whole ground, through the origin
  double traffic = 0;                    ///< share of the ground that roads take
  double contrast = 1;
  double visibility = 12000;  ///< where haze leaves 5% of the contrast
  Vector3 lake{};             ///< north, east, radius
  std::string ortho, dem;     ///< rasters that replace the procedural ground
};

enum class ImuGrade { perfect, tactical, industrial, consumer, poor };

/// A value that is not set comes from the grade.
struct ImuSpec {
  ImuGrade grade = ImuGrade::consumer;
  double rate_hz = 200;
  Vector3 mount_deg{};  ///< roll, pitch and yaw of the IMU in the airframe
  std::optional<double> gyro_noise, gyro_walk, gyro_bias;
  std::optional<double> accel_noise, accel_walk, accel_bias;
  double scale_error = 0;  ///< sigma per axis, as a share
  double gyro_range = 35, accel_range = 157;
  double gyro_vibration = 0, accel_vibration = 0;  ///< RMS per axis
  double vibration_hz = 87;
};

struct TrackSpec {
  int count = 180;
  double noise_px = 0.3;
  double lifetime_s = 4;   ///< mean
  double outliers = 0.02;  ///< share of the tracks that slip off their point
};

struct CameraSpec {
  bool enabled = true;
  bool frames = true;  ///< without them it only sights landmarks
  double rate_hz = 20;
  int width = 640, height = 480;
  double fov_deg = 90;  ///< across the width, before the distortion coefficients
  Distortion lens = Distortion::radial_tangential;
  std::vector<double> distortion{-0.06, 0.012};
  double tilt_deg = 45, pan_deg = 0, roll_deg = 0;
  Vector3 position{0.12, 0.02, 0.04};  ///< from the IMU: forward, right, down

  double noise = 1.5;     ///< grey levels
  double exposure_s = 0;  ///< blurs whatever moves
  double exposure_step = 0, exposure_step_every_s = 3;
  double readout_s = 0;
  double dropped = 0;        ///< share of the frames
  double time_offset_s = 0;  ///< IMU time = camera time + offset
  double jitter_s = 0;
  double phase_s = 0;  ///< each exposure is this much later
  Intervals cloud, blank, silent;
  bool airframe = false;

  // How the stated calibration differs from the true one.
  double rotation_error_deg = 0, focal_error = 0;
  Vector3 turn_error_deg{}, position_error{};  ///< in its own axes
  bool state_readout = true, state_time_offset = false, state_mask = true;
};

struct LandmarkSpec {
  bool enabled = false;
  double rate_hz = 5;
  int count = 10;       ///< at most: the nearest in view
  double spacing = 45;  ///< one stands in each square of this side
  double noise_px = 1;
  double outliers = 0;  ///< share of the sightings
};

struct ObjectSpec {
  int count = 0;
  /// North, east and radius. With no radius, each keeps near a place that the camera will look at.
  Vector3 area{};
  double speed = 10;  ///< at most
  double size = 3;
  double rate_hz = 10;  ///< of the detections, at most; they fall on frames
  double noise_px = 1;
  double missed = 0;  ///< share of the detections
  double false_per_frame = 0;
  bool ids = true;
};

/// It holds the camera level, at its own tilt and pan, and sweeps it from side to side.
struct GimbalSpec {
  bool enabled = false;
  double sweep_deg = 20, period_s = 15;
  double rate_hz = 50;
  double noise_deg = 0.05;
};

struct BaroSpec {
  bool enabled = false;
  double rate_hz = 10;
  double noise = 4;  ///< Pa
  double bias = 10;  ///< sigma, m
  double drift = 1;  ///< sigma of the wandering part, m
  double drift_time_s = 300;
  double scale_error = 0;  ///< sigma, as a share: air that is warmer or colder than the standard
};

struct AirspeedSpec {
  bool enabled = false;
  double rate_hz = 10;
  double noise = 0.4;
  double scale_error = 0.02;  ///< sigma, as a share
};

/// Fields are in microtesla.
struct CompassSpec {
  bool enabled = false;
  double rate_hz = 20;
  double noise = 0.3;
  double hard_iron = 0.5;    ///< sigma of each axis, after the autopilot's calibration
  double soft_iron = 0.005;  ///< sigma of each element of the distortion
  double anomaly = 0.15;     ///< sigma of each axis of the world model's error
  Vector3 turn_deg{};        ///< how it is turned from the airframe, as a rotation vector
  double motors = 0;         ///< their field at a thrust of 1 g
  double motors_from_s = 0;
  double steel = 0;  ///< a field that is fixed to the ground
  Intervals steel_intervals;
};

struct RangefinderSpec {
  bool enabled = false;
  double rate_hz = 10;
  double max_range = 120;
  double noise = 0.02, noise_share = 0.002;  ///< the second is of the distance
  double outliers = 0;                       ///< the share of echoes that come from something nearer
  double tilt_deg = 0;                       ///< forward, from straight down
  Vector3 lever_arm{};
  Intervals dropouts;
};

struct VelocitySpec {
  bool enabled = false;
  double rate_hz = 15;
  double noise = 0.05;
  double latency_s = 0;  ///< a sample is stamped this long after the moment it describes
  double delay_s = 0;    ///< and arrives this long after its stamp
  double dropped = 0;
  Intervals dropouts;
};

enum class GnssFault { none, lost, gap, jump, drag_off, frozen, replayed, height_only, multipath };

struct GnssSpec {
  bool enabled = false;
  double rate_hz = 5;
  double sigma_horizontal = 1, sigma_vertical = 2, sigma_speed = 0.1;
  double correlation_s = 60;
  double latency_s = 0, delay_s = 0;  ///< as for the velocity device
  Vector3 lever_arm{};                ///< from the IMU: forward, right, down
  bool position_only = false;
  std::vector<double> times;  ///< if either list is filled, there are no other fixes
  Intervals intervals;

  GnssFault fault = GnssFault::none;
  double onset_s = 50;
  bool onset_at_lift_off = false;                      ///< loading the scenario then sets onset_s
  std::optional<double> fault_duration_s, fault_size;  ///< each fault has its own defaults
  double fault_bearing_deg = 60;
};

struct Scenario {
  double duration_s = 120;
  bool fast = false;  ///< tracked points in place of images
  VehicleSpec vehicle;
  WindSpec wind;
  EarthSpec earth;
  WorldSpec world;
  ImuSpec imu;
  CameraSpec camera;
  std::vector<CameraSpec> further_cameras;
  TrackSpec tracks;
  LandmarkSpec landmarks;
  ObjectSpec objects;
  GimbalSpec gimbal;
  BaroSpec baro;
  AirspeedSpec airspeed;
  CompassSpec compass;
  RangefinderSpec rangefinder;
  VelocitySpec velocity;
  GnssSpec gnss;
};

}  // namespace dunlin::sim
