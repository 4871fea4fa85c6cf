// Works through the tasks, and decides who has control.
#pragma once

#include "commander/journey.hpp"

namespace dunlin::commander {

struct Task {
  enum Kind { take_off, go_to, return_home, land, leave_zone } kind;
  Goal goal;
};

/// Throws InputError.
const Commander::Options& checked(const Commander::Options& options);

class Mission {
 public:
  Mission(const Site& site, const Commander::Options& options) : crew(site, checked(options)) {}

  void hold();
  void take_over() { taking_over_ = true; }
  /// The pilot has taken the vehicle. Every task is dropped.
  void release();
  /// Holds, and until the next task does not even give way or leave a zone.
  void halt();
  /// The vehicle has not left the ground after all.
  void stay_down();
  /// Holds, and faces that way in the site.
  void turn_to(double heading_deg);
  Setpoint step(Nanoseconds now);

  enum class Phase { grounded, climbing, cruising, landing, pilot };
  [[nodiscard]] Phase phase() const { return phase_; }
  [[nodiscard]] bool in_control() const { return phase_ != Phase::grounded && phase_ != Phase::pilot; }
  [[nodiscard]] const std::string& waiting_for() const { return waiting_for_; }
  [[nodiscard]] const Goal& station() const { return station_; }
  [[nodiscard]] const std::optional<Goal>& home() const { return home_; }
  [[nodiscard]] const std::optional<Journey>& journey() const { return journey_; }
  [[nodiscard]] bool giving_way() const { return refuge_.has_value(); }
  /// In the odometry's frame.
  [[nodiscard]] const std::optional<Vec3>& braked_for() const { return braked_for_; }

  Crew crew;
  std::deque<Task> tasks;

 private:
  static constexpr Nanoseconds kLongAgo = std::numeric_limits<Nanoseconds>::min() / 2;

  /// Why the vehicle must stay where it is; empty if it need not. It may hand control back.
  std::string reason_to_wait(Nanoseconds now);
  void stand_by(Nanoseconds now, const Transform& pose, const std::string& waiting_for);
  void begin_take_off(Nanoseconds now, const Vec3& from);
  void begin_landing(Nanoseconds now);
  void leave_zones(Nanoseconds now);
  std::optional<Order> give_way(Nanoseconds now, const Transform& pose);
  Order work(Nanoseconds now, const Transform& pose);
  [[nodiscard]] Order keep_station() const;
  Order descend(Nanoseconds now, const Transform& pose);
  Order travel(Nanoseconds now, const Transform& pose);
  void stay_here();
  void next_task(Nanoseconds at);
  void say(Nanoseconds now, const char* name, std::string reason) {
    crew.events.push_back({now, name, std::move(reason)});
  }

  Phase phase_ = Phase::grounded;
  bool taking_over_ = false, halted_ = false, rose_from_home_ = false;
  Goal station_;  // in the site
  std::optional<Goal> home_;
  std::optional<Journey> journey_;
  std::optional<Vec3> braked_for_, refuge_;
  std::optional<Nanoseconds> last_step_, lost_since_, touching_since_;
  Nanoseconds busy_until_ = kLongAgo, zones_left_at_ = kLongAgo, threatened_at_ = 0, refuge_for_ = 0;
  std::string waiting_for_;
};

}  // namespace dunlin::commander
