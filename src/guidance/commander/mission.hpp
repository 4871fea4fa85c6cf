// Works through the tasks, and hands control back when the estimate fails.
#pragma once

#include "guidance/commander/contact.hpp"
#include "guidance/commander/goal_execution.hpp"
#include "guidance/commander/pose_checks.hpp"

namespace dunlin::commander {

class Mission {
 public:
  enum class Phase { grounded, climbing, cruising, landing, pilot };
  enum class TakeOver { no, at_next_step, when_able };

  /// Throws InputError.
  Mission(const Site& site, const Commander::Options& options);

  void add(const State& state) { context_.vehicle_state.add(state); }
  /// Throws InputError.
  void add(const DepthFrame& frame);
  /// The odometry has a new frame. What is in the site's is kept, and the pilot has the vehicle.
  void restart();

  void add(const MissionItem& item);
  /// A take-off that is under way is finished first.
  void replace_tasks(const std::vector<MissionItem>& items);
  /// Why it could not be done if it were the only task; empty if it could. For a vehicle in control.
  [[nodiscard]] std::string objection(const MissionItem& item);
  void hold();
  /// Holds, and until the next task does not even give way or leave a zone.
  void halt();
  /// Holds, and faces that way in the site.
  void turn_to(double heading_deg);
  void take_over(TakeOver when);
  /// The pilot has taken the vehicle. Every task is dropped.
  void release();
  /// The vehicle has not left the ground after all.
  void stay_down();

  /// These three throw InputError, and change nothing. Goals inside a new zone are given up, even if it is
  /// removed again.
  void set_modes(Routing routing, Facing facing);
  void add_zone(const Prism& zone);
  void set_zones(const std::vector<Prism>& zones);
  bool remove_zone(const std::string& name) { return context_.guide.remove_zone(name); }
  void remember_blockage(const Vec3& place) { context_.guide.blockages().add(place, std::nullopt); }

  /// With `lifting_off`, the autopilot has the vehicle on the ground, or in a take-off of its own.
  Setpoint step(Nanoseconds now, bool lifting_off);
  std::vector<Event> take_events() { return std::exchange(context_.events, {}); }

  [[nodiscard]] const GuidanceContext& context() const { return context_; }
  [[nodiscard]] std::size_t tasks_left() const { return tasks_.size(); }
  [[nodiscard]] Phase phase() const { return phase_; }
  [[nodiscard]] bool in_control() const { return phase_ != Phase::grounded && phase_ != Phase::pilot; }
  [[nodiscard]] Control control() const;
  [[nodiscard]] bool taking_over() const { return take_over_ != TakeOver::no; }
  /// It has only just been placed, and a take-off waits for a moment.
  [[nodiscard]] bool settling(Nanoseconds now) const;
  [[nodiscard]] const std::string& waiting_for() const { return waiting_for_; }
  [[nodiscard]] const std::optional<Goal>& home() const { return home_; }
  [[nodiscard]] const std::optional<GoalExecution>& execution() const { return execution_; }
  [[nodiscard]] bool giving_way() const { return refuge_.has_value(); }
  /// In the odometry's frame.
  [[nodiscard]] const std::optional<Vec3>& braked_for() const { return braked_for_; }

 private:
  static constexpr Nanoseconds kLongAgo = std::numeric_limits<Nanoseconds>::min() / 2;

  struct QueuedItem : MissionItem {
    Purpose purpose = Purpose::goal;
    std::string refusal;  ///< why it will be given up when its turn comes
  };

  /// Why the vehicle must stay where it is; empty if it need not. It may hand control back.
  std::string reason_to_wait(Nanoseconds now);
  void stand_by(Nanoseconds now, const Transform& pose, const std::string& waiting_for);
  void try_take_over(Nanoseconds now, bool aloft, const std::string& waiting_for);
  [[nodiscard]] std::optional<Goal> goal_of(const MissionItem& item) const;
  void mark_if_in_zone(QueuedItem& task) const;
  void take_correction(Nanoseconds now, const Transform& new_T_old);
  void return_to_station(Nanoseconds now);
  /// What is mapped, forbidden or seen there; empty if nothing.
  [[nodiscard]] std::string in_the_way_up(const Vec3& from, double top) const;
  void begin_take_off(Nanoseconds now, const Vec3& from);
  /// Slows or ends a steep climb. Returns what it is held under.
  std::optional<Vec3> mind_the_climb(Nanoseconds now, const Transform& pose, bool lifting_off, Order& order);
  void come_down(Nanoseconds now, const Transform& pose, const std::string& reason);
  [[nodiscard]] std::string objection_to_landing(const Vec3& from) const;
  void begin_landing(Nanoseconds now);
  void leave_zones(Nanoseconds now);
  void turn_from_bare_wall(Nanoseconds now, bool held);
  std::optional<Order> give_way(Nanoseconds now, const Transform& pose);
  Order work(Nanoseconds now, const Transform& pose);
  [[nodiscard]] Order keep_station() const;
  Order descend(Nanoseconds now, const Transform& pose);
  Order travel(Nanoseconds now, const Transform& pose);
  void stay_here();
  void next_task(Nanoseconds at);
  void say(Nanoseconds now, const char* name, std::string reason) {
    context_.events.push_back({now, name, std::move(reason)});
  }

  GuidanceContext context_;
  PoseChecks checks_;
  std::deque<QueuedItem> tasks_;
  Phase phase_ = Phase::grounded;
  TakeOver take_over_ = TakeOver::no;
  bool told_of_delay_ = false;  // of that take-over
  bool halted_ = false, rose_from_home_ = false, left_home_ = false;
  Goal station_;                         // in the site
  bool at_goal_ = false;                 // the station is one, and not just where it stopped
  std::optional<Goal> home_, stood_at_;  // the second is home if the pilot takes off
  ContactDetector contact_;
  std::optional<GoalExecution> execution_;
  std::optional<Vec3> braked_for_, refuge_;
  std::optional<Nanoseconds> last_step_, placed_at_, lost_since_, touching_since_, degraded_since_;
  std::optional<double> open_heading_;  // in the site, until tracking is good again
  Nanoseconds busy_until_ = kLongAgo, zones_left_at_ = kLongAgo, stopping_until_ = kLongAgo,
              threatened_at_ = 0, refuge_for_ = 0;
  std::string waiting_for_;
};

}  // namespace dunlin::commander
