// Turns goals in a site into setpoints. It never arms a vehicle or changes its mode.
#pragma once

#include <memory>

#include "dunlin/calibration.hpp"
#include "dunlin/measurements.hpp"
#include "dunlin/planner.hpp"
#include "dunlin/results.hpp"

namespace dunlin {

enum class Routing {
  direct,   ///< in a straight line, and not at all if that enters a no-fly zone
  site,     ///< by the site map
  sensing,  ///< by the site map, and around what the depth camera sees
};

/// Where the vehicle faces on its way. On arrival it takes the goal's heading.
enum class Facing { goal_heading, route, tags };

struct Goal {
  Vector3 position{};      ///< in the site
  double heading_deg = 0;  ///< clockwise from forward
  double hold_s = 0;       ///< how long to stay before the next task
};

enum class Control {
  grounded,  ///< before the take-off, and after the landing
  flying,
  pilot,  ///< it has been handed back
};

/// In the frame of State::odometry_T_body, which never jumps. Only to be followed while `flying`.
struct Setpoint {
  Nanoseconds time = 0;
  Control control = Control::grounded;
  Vector3 position{}, velocity{};
  double heading = 0;  ///< radians
};

/// For one thread at a time. The body's axes are forward, right and down. Unusable input throws InputError.
class Commander {
 public:
  struct Options {
    Routing routing = Routing::sensing;
    Facing facing = Facing::route;
    Buffers buffers;
    double radius = 0.2, half_height = 0.1;  ///< of the vehicle
    double speed = 1;
    double take_off_height = 1.2;
    double memory_s = 300;  ///< of a blocked way that is not seen again
    /// `sensing` needs one. With it, the guard watches over any routing.
    std::optional<CameraCalibration> depth_camera;
    std::vector<CameraCalibration> cameras;  ///< that read tags, for Facing::tags
  };

  Commander(const Site& site, const Options& options);
  ~Commander();
  Commander(Commander&&) noexcept;
  Commander& operator=(Commander&&) noexcept;

  /// Each joins the list of tasks. Home is above the place of the take-off.
  void take_off();
  void go_to(const Goal& goal);
  void return_home();
  void land();
  /// Drops every task. In the air it holds where it is.
  void hold();
  /// At the next step, takes control of a vehicle that the pilot has in the air, or says why not.
  void take_over();
  /// Call it before the states of a new Navigator. It drops every task and hands control back; home, zones
  /// and blockages stay.
  void restart();
  [[nodiscard]] std::size_t tasks_left() const;

  /// Its name must be new. A goal inside it is given up, even if the zone is removed again.
  void add_no_fly_zone(const Prism& zone);
  bool remove_no_fly_zone(const std::string& name);

  /// Places in the site at which a way was found blocked, and has not been seen open since.
  [[nodiscard]] std::vector<Vector3> blockages() const;
  void remember(const std::vector<Vector3>& blockages);

  /// From a Navigator with the same site.
  void add(const State& state);
  /// Stamped on the IMU's clock, less the camera's time offset.
  void add(const DepthFrame& frame);

  /// Call it ten times a second or more.
  [[nodiscard]] Setpoint step(Nanoseconds now);
  [[nodiscard]] std::vector<Event> take_events();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace dunlin
