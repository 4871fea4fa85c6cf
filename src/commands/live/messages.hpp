// What the threads of a flight tell each other.
#pragma once

#include <memory>
#include <variant>

#include "core/sensors/depth_image.hpp"
#include "io/autopilot/autopilot.hpp"
#include "io/map_file/map_tally.hpp"
#include "ui/console/backend.hpp"

namespace dunlin::live {

using SharedImage = std::shared_ptr<const StampedImage>;
using SharedDepth = std::shared_ptr<const DepthImage>;

struct PublishedState {
  State state;
  int epoch = 0;  ///< rises when the odometry's frame is a new one
  /// So far, of those whose motion came from GNSS. By it a thread that skips states sees a spell of them.
  std::int64_t gnss_states = 0;
};

/// How the estimator is doing.
struct NavigatorStatus {
  Summary summary;
  std::int64_t dropped_frames = 0, refused = 0;
  std::string last_refusal;
};

struct PlacesNews {
  std::shared_ptr<const VisualMap> map;  ///< as Navigator::visual_map gave it
  State state;                           ///< the newest, then
  std::optional<Geodetic> origin;        ///< of its world frame
};

/// How the remembered places are doing.
struct PlacesStatus {
  MapTally tally;
  PlaceMarks marks;
  bool in_map = false, unwritable = false;
  /// The longest stretch of the straight way home that is not remembered, m. Nothing if no ground is.
  std::optional<double> unseen;
  Vector3 home{};
  bool leaves_ground = false;  ///< as the pilot was last told
};

/// How the link is doing, and what it brings.
struct LinkStatus {
  autopilot::VehicleStatus vehicle;
  int engagement = 0;      ///< rises each time that the pilot gives us the vehicle
  bool silenced = false;   ///< setpoints are withheld, so that the autopilot's failsafe stands
  bool unmatched = false;  ///< the autopilot does not say where it has itself, so it can only be held
  int refused_take_offs = 0;
  FixedText detail;
  autopilot::StreamCounts streams;
  /// Why no ODOMETRY is sent, and why no latitude and longitude; empty if they are.
  const char *withheld = "tracking has not started", *position_withheld = "tracking has not started";
  Nanoseconds unix_minus_flight = 0;
  double imu_rate_hz = 0, turn_rate = 0;
  std::int64_t poses = 0, positions = 0;
  std::optional<Nanoseconds> last_fix, last_velocity;
  std::array<std::optional<Nanoseconds>, kSensorSpecs.size()> last_sample;  ///< of each sensor in the table
};

inline LandedState landed_state(const autopilot::VehicleStatus& vehicle) {
  return vehicle.landed <= mavlink::kLanding ? static_cast<LandedState>(vehicle.landed)
                                             : LandedState::unknown;
}

/// For the ground station.
struct StatusLine {
  mavlink::u8 severity = 0;
  FixedText text;
};

struct GuidanceOutput {
  Setpoint setpoint;
  int epoch = -1, engagement = -1;  ///< those that it holds for
  double climb = 0;                 ///< what is left of a take-off, m
  bool touched_down = false;
};

/// As in console::GuidanceView.
struct ObstacleSectors {
  static constexpr int kRange = 8;  ///< m; beyond it is clear

  Nanoseconds time = 0;
  std::vector<float> ranges;

  [[nodiscard]] bool fresh_at(Nanoseconds now) const { return !ranges.empty() && now - time < 500'000'000; }
};

/// How a camera is doing.
struct CameraStatus {
  std::string trouble = "no frame has come yet";
  std::int64_t frames = 0, lost = 0, unpaired = 0;
  double rate_hz = 0;
};

/// What the console draws, besides the vehicle.
struct MapOverlay {
  std::vector<Vector3> path;
  std::vector<console::LocatedObject> objects;
  std::deque<Vector3> recognised;  ///< where the vehicle was, at the last few hundred

  void add(const Vector3& position);
  /// In place of any with that name.
  void add(console::LocatedObject object);
  void add_recognition(const Vector3& position);

 private:
  double spacing_ = 0.05;
};

}  // namespace dunlin::live
