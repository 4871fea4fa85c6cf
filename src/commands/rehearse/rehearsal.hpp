// A flight in closed loop: sensors to the Navigator, its estimate to the Commander, setpoints to the vehicle.
#pragma once

#include <filesystem>
#include <functional>

#include "dunlin/commander.hpp"
#include "dunlin/map.hpp"
#include "dunlin/settings.hpp"
#include "sim/indoor/scene.hpp"

namespace dunlin::rehearsal {

struct TimeSpan {
  double from_s = 0, until_s = 0;
  [[nodiscard]] bool holds(double seconds) const { return seconds >= from_s && seconds < until_s; }
};

struct RehearsalOptions : IndoorScene {
  Settings settings;  ///< of the navigator and the commander, as for a live flight
  /// The operator gives it once the pilot has handed over. The flight ends when no task is left.
  std::vector<MissionItem> mission;
  /// If set, it is called before every step with the time, for whatever else an operator does.
  std::function<void(double, Commander&)> script;
  double longest_s = 600;

  /// As in `Map`. If `places` have not placed it on the floor, the pilot takes off and looks about.
  std::shared_ptr<const VisualMap> places;
  std::optional<Pose> site_T_start;
  bool piloted = false;  ///< the pilot tours the whole building, and never hands over
  bool makes_map = false;

  bool fast = false;  ///< tracks and corners are projected, not found in pictures
  bool stereo = false, rear_camera = false;
  /// Another device gives the velocity, late and with dropouts, in place of our odometry.
  std::optional<double> device_delay_s;
  TimeSpan no_tags, no_depth, darkness;
  std::filesystem::path log;  ///< where to record a log folder, if anywhere
};

struct FlightSample {
  double seconds = 0;
  Transform truth;
  std::optional<State> estimate;
  Setpoint setpoint;
  double clearance = 0;
};

struct RehearsedFlight {
  std::vector<FlightSample> moments;  ///< one for each frame; a collision is the last
  std::vector<Event> events;
  std::vector<InnovationRecord> innovations;
  std::vector<StateEstimates> estimates;
  std::vector<Marker> real_markers, surveyed_markers;
  std::vector<Vector3> blockages;
  Summary summary;
  std::shared_ptr<const VisualMap> map;  ///< with `makes_map`
  bool touched = false;                  ///< something overhead, gently
  bool handed_over_aloft = false;
  AutopilotStatus autopilot;  ///< at the end

  [[nodiscard]] bool collided() const { return moments.back().clearance <= 0; }
  [[nodiscard]] double least_clearance() const;
  /// Of the estimate, at one moment and over all.
  [[nodiscard]] double error_at(std::size_t moment) const;
  [[nodiscard]] double mean_error() const;
  [[nodiscard]] std::vector<double> times_of(std::string_view event) const;
};

/// Takes off and visits the goals; with `home`, it then returns and lands.
std::vector<MissionItem> tour_of(const std::vector<Goal>& goals, bool home);

RehearsedFlight rehearse(const RehearsalOptions& options);

}  // namespace dunlin::rehearsal
