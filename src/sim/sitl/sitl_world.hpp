// The vehicle, its surroundings and its sensors, stepped by whatever drives the actuators.
#pragma once

#include <deque>

#include "dunlin/results.hpp"
#include "sim/outdoor/sensors/gnss.hpp"
#include "sim/outdoor/sensors/imu.hpp"
#include "sim/sitl/faults.hpp"
#include "sim/sitl/scenery.hpp"

namespace dunlin::sitl {

struct WorldOptions {
  /// Outdoors, all of it but the vehicle's path, which is only the mission. Indoors, the sensors' errors.
  sim::Scenario scenario;
  std::optional<rehearsal::IndoorScene> indoors;
  occupancy::Airframe airframe;
  std::uint64_t seed = 1;
  std::vector<InjectedFault> faults;
};

class SitlWorld {
 public:
  /// Throws InputError.
  explicit SitlWorld(WorldOptions options);

  /// Moves on by kPhysicsStep.
  SensorStep step(const Actuators& actuators);
  /// Those that have reached the companion by now.
  std::vector<Picture> take_pictures();
  /// Lift-offs, touch-downs and the start of each fault.
  std::vector<Event> take_events() { return std::exchange(events_, {}); }

  [[nodiscard]] Nanoseconds time() const { return time_; }
  /// North, east and down from the ground under the start; or in the site's frame.
  [[nodiscard]] Transform true_pose() const { return scenery_->world_T_ned * vehicle_->body().ned_T_body; }
  [[nodiscard]] double distance_from_home() const;
  [[nodiscard]] bool has_flown() const { return lift_off_.has_value(); }
  [[nodiscard]] const std::vector<InjectedFault>& faults_to_come() const { return options_.faults; }
  [[nodiscard]] bool crashed() const { return crashed_; }
  /// A fault has killed dunlin, and it has not been started again yet.
  [[nodiscard]] bool companion_dead() const { return time_ < dead_until_; }

  [[nodiscard]] const Scenery& scenery() const { return *scenery_; }
  /// The scenario's; null indoors.
  [[nodiscard]] const sim::PlannedFlight* path() const { return path_.get(); }
  /// But for the program, the folder and the user's parameters.
  [[nodiscard]] FirmwareOptions firmware_options() const;

 private:
  /// A sensor, and what it has measured but not delivered.
  struct Feed {
    std::unique_ptr<sim::SimulatedSensor> sensor;
    std::deque<Measurement> waiting;
  };

  void add_sensors();
  void watch_contact(const Vec3& velocity);
  void inject_faults();
  void read_sensors(SensorStep& sensors);
  void take_shots();
  void say(const char* name, std::string reason) { events_.push_back({time_, name, std::move(reason)}); }

  WorldOptions options_;
  std::unique_ptr<sim::PlannedFlight> path_;
  ClosedLoopFlight flight_;
  std::unique_ptr<Scenery> scenery_;
  std::unique_ptr<VehicleModel> vehicle_;
  sim::Imu imu_;
  std::vector<Feed> feeds_;
  sim::GnssReceiver* receiver_ = nullptr;
  std::deque<std::pair<Nanoseconds, Picture>> pictures_;  // with when they arrive
  std::vector<Event> events_;
  Nanoseconds time_ = 0, last_supported_ = 0, covered_until_ = 0, dead_until_ = 0;
  std::optional<Nanoseconds> lift_off_;
  bool airborne_ = false, crashed_ = false;
};

}  // namespace dunlin::sitl
