// Works through the tasks, and decides who has control.
#pragma once

#include "commander/journey.hpp"

namespace dunlin::commander {

struct Task {
  enum Kind { take_off, go_to, return_home, land } kind;
  Goal goal;
};

class Mission {
 public:
  Mission(const Site& site, const Commander::Options& options) : crew(site, options) {}

  void hold();
  /// A vehicle that is holding inside a new zone leaves it.
  void zones_changed();
  Setpoint step(Nanoseconds now);

  Crew crew;
  std::deque<Task> tasks;

 private:
  /// Says so, and returns true, if the vehicle must stay where it is.
  bool must_wait(Nanoseconds now);
  std::optional<Order> give_way(Nanoseconds now, const Transform& pose);
  Order work(Nanoseconds now, const Transform& pose);
  Order keep_station() const;
  Order climb(Nanoseconds now, const Transform& pose);
  Order descend(Nanoseconds now, const Transform& pose);
  Order travel(Nanoseconds now, const Transform& pose);
  void stay_at(const Vec3& point, double heading);
  void next_task(Nanoseconds at);
  void say(Nanoseconds now, const char* name, std::string reason) {
    crew.events.push_back({now, name, std::move(reason)});
  }

  Control control_ = Control::grounded;
  bool taking_over_ = false, task_begun_ = false, airborne_ = false;
  Goal station_, home_;  // in the site
  bool has_home_ = false;
  std::optional<Journey> journey_;
  std::optional<Vec3> braked_for_, refuge_;
  std::optional<Nanoseconds> last_step_, lost_since_, touching_since_;
  Nanoseconds busy_until_ = std::numeric_limits<Nanoseconds>::min(), threatened_at_ = 0, refuge_for_ = 0;
  std::string waiting_for_;
};

}  // namespace dunlin::commander
