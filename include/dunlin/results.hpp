// What a Navigator hands out. World frames are north-east-down, or a site's; times are on the IMU's clock.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "dunlin/diagnostics.hpp"
#include "dunlin/ground.hpp"

namespace dunlin {

enum class Tracking { good, degraded, lost };
enum class GnssTrust { none, trusted, suspect, rejected };

/// What measures the motion, besides the IMU.
enum class MotionSource {
  camera,  ///< visual-inertial odometry
  gnss,    ///< so it is no witness of the receiver, and no news to an autopilot that has the same
  other,   ///< tags, landmarks, another device's velocity, or nothing
};

/// The position relative to the take-off, which may be known far better than the position on the Earth.
struct FromHome {
  Vector3 offset{};  ///< along the world's axes
  double sigma = 0;  ///< of each horizontal axis
  double height_sigma = 0;
};

struct State {
  Nanoseconds time = 0;

  /// Continuous: it drifts and never jumps. Level, with its origin and heading where tracking began.
  Pose odometry_T_body;
  Vector3 odometry_velocity{};

  /// The best estimate, which may jump.
  Pose world_T_body;
  Vector3 velocity{};
  Vector3 position_sigma{};
  Vector3 velocity_sigma{};
  std::optional<Geodetic> place;

  Tracking tracking = Tracking::good;
  GnssTrust gnss = GnssTrust::none;
  /// The slowest drag-off of GNSS that would be caught now, in m/s. Nothing when none would be.
  std::optional<double> detectable_drag;

  /// For carrying the state on to the present: subtract them from the IMU's samples.
  Vector3 gyro_bias{}, accel_bias{};
  double tilt_sigma = 0;  ///< radians

  MotionSource motion = MotionSource::camera;
  /// The odometry's own, along its axes. No global source narrows it.
  Vector3 odometry_velocity_sigma{};
  /// Rises when the motion since the last state is not known, so that the odometry's frame is a new one.
  int odometry_resets = 0;
  /// If not, the heading is a guess, and a place is only as good as the last fix.
  bool north_known = false;
  /// A horizontal radius that holds the truth 999 times in 1000, even if GNSS lies in a way not caught yet.
  std::optional<double> protection;
  std::optional<FromHome> from_home;
  /// The flight has been found in the visual map that it was given, so the world frame is that map's.
  bool in_map = false;
};

struct Event {
  Nanoseconds time = 0;
  std::string name;    ///< such as "started" or "tracking_lost"
  std::string reason;  ///< in plain words
};

/// A keyframe has a frame of its own: level, with its origin at the body.
struct Keyframe {
  Nanoseconds time = 0;
  Quaternion keyframe_R_body;
  Vector3 velocity{};  ///< in the keyframe's frame
};

/// The motion from one keyframe to the next. Each edge begins at the keyframe where the last one ended.
struct Edge {
  Keyframe from, to;
  Vector3 translation{};  ///< in the first keyframe's frame
  double turn = 0;        ///< about the down axis, radians
  /// Of translation and turn, row by row.
  std::array<double, 16> covariance{};
};

/// Everything that became known since the last time it was taken.
struct Output {
  std::vector<State> states;
  std::vector<Event> events;
  std::vector<Edge> edges;
  std::vector<ObjectState> objects;
  std::vector<InnovationRecord> innovations;
  std::vector<StateEstimates> estimates;
};

/// How one source's measurements fared.
struct SourceSummary {
  std::string name;
  std::int64_t fused = 0, rejected = 0;
  std::int64_t unused = 0;  ///< came before the start, too late, or outside the source's range
};

/// Measurements that had been fused, and were taken back when their source was rejected.
struct Rollback {
  std::string source;
  Nanoseconds from = 0, to = 0;
  double shift = 0;  ///< how far that moved the estimate
};

/// One of the calibration's `further_cameras`, as refined in flight.
struct CameraSummary {
  std::int64_t frames = 0;
  double time_offset_s = 0;
  Pose body_T_camera;
  std::optional<int> paired_with;  ///< the earlier camera with which it makes a stereo pair
};

struct Summary {
  std::int64_t frames = 0;
  double time_offset_s = 0;  ///< IMU time = camera time + offset
  Pose body_T_camera;        ///< as refined in flight
  std::optional<Geodetic> origin;
  double gnss_latency_s = 0;    ///< as refined in flight
  double velocity_delay_s = 0;  ///< of another device's velocity, as found in flight
  std::vector<SourceSummary> sources;
  std::vector<Rollback> rollbacks;
  std::vector<std::string> warnings;
  /// Why tracking has not started; empty once it has.
  std::string waiting_for;
  std::vector<CameraSummary> further_cameras;
};

}  // namespace dunlin
