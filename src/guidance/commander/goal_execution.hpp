// One goal, from setting out to arriving or giving up.
#pragma once

#include "guidance/commander/local_planner.hpp"
#include "guidance/commander/look_ahead.hpp"
#include "guidance/commander/yaw_planner.hpp"

namespace dunlin::commander {

/// What the parts of a commander share. It stays where it is made.
struct GuidanceContext {
  GuidanceContext(const Site& site, Commander::Options given);
  [[nodiscard]] occupancy::Airframe airframe() const { return {options.radius, options.half_height}; }

  Commander::Options options;
  VehicleState vehicle_state;
  std::unique_ptr<DepthSensing> depth_sensing;
  LocalPlanner guide;
  YawPlanner yaw_planner;
  SetpointGenerator generator;
  std::vector<Event> events;
};

/// Why the vehicle goes to a place.
enum class Purpose {
  goal,
  home,
  leave_zone,
  resume,  ///< it was reached before, and the vehicle has been moved off it
};

class GoalExecution {
 public:
  enum class Outcome { under_way, arrived, unreachable };

  GoalExecution(GuidanceContext& context, const Goal& goal, Nanoseconds now, Purpose purpose);

  /// `braked_for` is what the guard slowed the last order for.
  Order steer(Nanoseconds now, const Transform& pose, const std::optional<Vec3>& braked_for);
  /// For the time that the vehicle spends on something else.
  void pause(Nanoseconds now);
  /// Whether little is left to do but to turn to the goal's heading.
  [[nodiscard]] bool nearly_there() const;
  /// From here on it faces that way in the site, whatever the goal says.
  void face(double heading_deg);
  void give_up(Nanoseconds now, const std::string& reason);

  [[nodiscard]] Outcome outcome() const { return outcome_; }
  /// In the site; the goal, unless that is not free.
  [[nodiscard]] const Vec3& end() const { return end_; }
  [[nodiscard]] const Goal& goal() const { return goal_; }
  [[nodiscard]] const LocalPlan& guidance() const { return guidance_; }

 private:
  void replan(Nanoseconds now);
  void watch_progress(Nanoseconds now, const Transform& pose, const std::optional<Vec3>& braked_for);
  Order follow(Nanoseconds now, const Transform& pose);
  [[nodiscard]] double pace(Nanoseconds now) const;
  /// The end, as events name it. Only an operator's goal is named by its place alone.
  [[nodiscard]] std::string label() const;
  void arrive(Nanoseconds now, const Vec3& place);

  GuidanceContext& context_;
  Goal goal_;
  Vec3 end_;
  Outcome outcome_ = Outcome::under_way;
  LocalPlan guidance_;
  LookAhead look_ahead_;
  std::optional<double> tag_heading_;
  Nanoseconds plan_due_, moved_at_, deadline_;
  Vec3 moved_from_;
  Nanoseconds far_at_ = 0;
  std::optional<Nanoseconds> braked_since_;
  Purpose purpose_;
  bool waiting_ = false, looked_again_ = false, faced_ = false;
};

}  // namespace dunlin::commander
