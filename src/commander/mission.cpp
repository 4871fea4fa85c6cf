#include "commander/mission.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "commander/refuge.hpp"
#include "geometry/time.hpp"
#include "planner/escape.hpp"
#include "site/checks.hpp"

namespace dunlin::commander {
namespace {

constexpr double kLostSeconds = 3, kSilentSeconds = 0.5;
constexpr double kLostSigma = 1;  // m: wider than a door

std::string why_lost(const Bearings& bearings, Nanoseconds now) {
  if (!bearings.known()) return "the vehicle has not been placed in the site";
  const State& state = bearings.latest();
  if (to_seconds(now - state.time) > kSilentSeconds) return "no pose is coming";
  if (state.tracking == Tracking::lost) return "tracking is lost";
  return to_vec(state.position_sigma).maxCoeff() > kLostSigma ? "the position is too uncertain" : "";
}

}  // namespace

void Mission::stay_at(const Vec3& point, double heading) {
  station_ = {to_array(crew.bearings.to_site(point)), degrees(heading + crew.bearings.heading())};
}

void Mission::next_task(Nanoseconds at) {
  tasks.pop_front();
  journey_.reset();
  task_begun_ = false;
  busy_until_ = at;
}

void Mission::hold() {
  while (!tasks.empty()) next_task(std::numeric_limits<Nanoseconds>::min());
  taking_over_ = control_ != Control::flying;
  stay_at(crew.helm.resting_place(), crew.helm.heading());
}

void Mission::zones_changed() {
  planner::Router& router = crew.guide.router();
  const Vec3 here = to_vec(station_.position);
  if (!airborne_ || journey_ || router.space().contains(here)) return;
  if (const std::optional<Vec3> free =
          planner::nearest_free(router.space(), router.solids(), here, site::kLargestCoordinate)) {
    tasks.push_front({Task::go_to, {to_array(*free), station_.heading_deg}});
    busy_until_ = std::numeric_limits<Nanoseconds>::min();
  }
}

bool Mission::must_wait(Nanoseconds now) {
  const std::string lost = why_lost(crew.bearings, now);
  lost_since_ =
      lost.empty() || control_ != Control::flying ? std::nullopt : std::optional(lost_since_.value_or(now));
  if (lost_since_ && to_seconds(now - *lost_since_) >= kLostSeconds) {
    hold();
    control_ = Control::pilot;
    say(now, "handed_back", fmt::format("take control: {}, and has been for {:.0f} s", lost, kLostSeconds));
    return true;
  }
  // The camera does not look down, so a landing need not wait for it.
  const bool landing = !tasks.empty() && tasks.front().kind == Task::land;
  const std::string reason = !lost.empty() || !crew.senses || landing ? lost : crew.senses->trouble(now);
  if (std::exchange(waiting_for_, reason) != reason && !reason.empty() && control_ == Control::flying)
    say(now, "holding", reason);
  return !reason.empty();
}

std::optional<Order> Mission::give_way(Nanoseconds now, const Transform& pose) {
  constexpr double kCalmSeconds = 2;
  if (crew.options.routing != Routing::sensing || !crew.senses->mover) return std::nullopt;
  const obstacles::Mover& mover = *crew.senses->mover;
  if (mover.time != refuge_for_ && to_seconds(now - mover.time) < kSilentSeconds &&
      threatens(mover, pose.position, crew.helm.velocity())) {
    if (!refuge_)
      say(now, "giving_way",
          fmt::format("something {:.1f} m away is coming at {:.1f} m/s",
                      (mover.position - site::flat(pose.position)).norm(), mover.velocity.norm()));
    refuge_ = find_refuge(crew.guide.clearance(), mover, crew.helm.position(), crew.options.radius,
                          crew.options.speed);
    refuge_for_ = mover.time;
    threatened_at_ = now;
  }
  if (refuge_ && to_seconds(now - threatened_at_) > kCalmSeconds) {
    refuge_.reset();
    // It finds its way back as it would to any goal.
    if (!journey_) {
      tasks.push_front({Task::go_to,
                        {station_.position, station_.heading_deg,
                         std::max(to_seconds(std::max(busy_until_, now) - now), 0.0)}});
      busy_until_ = now;
    }
  }
  if (!refuge_) return std::nullopt;
  const Vec2 offset = mover.position - site::flat(pose.position);
  return Order{crew.helm.toward(*refuge_), std::atan2(offset.y(), offset.x())};
}

Order Mission::keep_station() const {
  return {crew.helm.toward(crew.bearings.to_odometry(to_vec(station_.position))),
          radians(station_.heading_deg) - crew.bearings.heading()};
}

Order Mission::climb(Nanoseconds now, const Transform& pose) {
  if (!std::exchange(task_begun_, true)) {
    const Vec3 from = crew.bearings.to_site(pose.position);
    const Site& site = crew.guide.router().site();
    Vec3 top = site::raised(site::flat(from), std::min(site.floor - crew.options.take_off_height,
                                                       from.z() - crew.options.buffers.vertical));
    const auto spans = crew.guide.router().space().column(site::flat(from));
    const auto span = std::ranges::find_if(spans.rbegin(), spans.rend(),
                                           [&](const planner::Span& s) { return s.top < from.z(); });
    if (span != spans.rend()) top.z() = std::clamp(top.z(), span->top, span->bottom);
    if (span == spans.rend() ||
        crew.guide.router().solids().block(from - Vec3(0, 0, crew.options.half_height), top)) {
      say(now, "goal_unreachable", fmt::format("there is no room to take off from {}", site::spelt(from)));
      while (!tasks.empty()) next_task(now);
      control_ = Control::grounded;
      return {Vec3::Zero(), crew.helm.heading()};
    }
    stay_at(crew.bearings.to_odometry(top), crew.helm.heading());
    home_ = station_;
    has_home_ = true;
  }
  if ((crew.bearings.to_site(pose.position) - to_vec(station_.position)).norm() < 0.1) {
    say(now, "took_off", "home is " + site::spelt(to_vec(home_.position)));
    next_task(now);
  }
  return keep_station();
}

// It has landed when it has stopped coming down, though it is asked to.
Order Mission::descend(Nanoseconds now, const Transform& pose) {
  constexpr double kDescent = 0.35, kStill = 0.1, kBehind = 0.2, kSettleSeconds = 0.5;
  Order order = keep_station();
  station_.position[2] = crew.bearings.to_site(crew.helm.position()).z();
  order.velocity.z() = kDescent;
  const bool touching = crew.helm.position().z() - pose.position.z() > kBehind &&
                        crew.bearings.latest().odometry_velocity[2] < kStill;
  touching_since_ = touching ? std::optional(touching_since_.value_or(now)) : std::nullopt;
  if (touching && to_seconds(now - *touching_since_) > kSettleSeconds) {
    say(now, "landed", "at " + site::spelt(crew.bearings.to_site(pose.position)));
    control_ = Control::grounded;
    next_task(now);
  }
  return order;
}

Order Mission::travel(Nanoseconds now, const Transform& pose) {
  const Task task = tasks.front();
  const Goal goal = task.kind == Task::return_home ? home_ : task.goal;
  if (!journey_) journey_.emplace(crew, goal, now);
  const Order order = journey_->steer(now, pose, braked_for_);
  if (journey_->outcome() == Journey::Outcome::arrived) {
    station_ = {to_array(journey_->end()), goal.heading_deg};
    next_task(now + to_nanoseconds(goal.hold_s));
  } else if (journey_->outcome() == Journey::Outcome::unreachable) {
    stay_at(crew.helm.resting_place(), crew.helm.heading());
    next_task(now);
    // A landing was meant for that place, not for this one.
    if (!tasks.empty() && tasks.front().kind == Task::land) {
      say(now, "holding", "the place to land was not reached");
      hold();
    }
  }
  return order;
}

Order Mission::work(Nanoseconds now, const Transform& pose) {
  if (tasks.empty() || now < busy_until_) return keep_station();
  if (tasks.front().kind == Task::take_off) return climb(now, pose);
  return tasks.front().kind == Task::land ? descend(now, pose) : travel(now, pose);
}

Setpoint Mission::step(Nanoseconds now) {
  constexpr double kLongestStep = 0.2;
  const double seconds =
      std::clamp(to_seconds(now - std::exchange(last_step_, now).value_or(now)), 0.0, kLongestStep);
  const bool waits = must_wait(now);
  if (!crew.bearings.known()) return {now, control_};
  const Transform pose = crew.bearings.pose_at(now);
  Helm& helm = crew.helm;
  const auto next_is = [&](Task::Kind kind) {
    return !tasks.empty() && now >= busy_until_ && tasks.front().kind == kind;
  };
  if (control_ != Control::flying) {
    helm.reset(pose);
    stay_at(pose.position, helm.heading());
    if (!waits &&
        (std::exchange(taking_over_, false) || (control_ == Control::grounded && next_is(Task::take_off)))) {
      control_ = Control::flying;
      if (!std::exchange(has_home_, true)) home_ = station_;
    }
  } else if (next_is(Task::take_off) && !task_begun_ && airborne_) {
    next_task(now);
  }
  if (control_ == Control::flying) {
    if (crew.senses) crew.guide.blockages().review(now, crew.senses->grid, crew.bearings, crew.events);
    const bool vertical = next_is(Task::take_off) || next_is(Task::land);
    std::optional<Order> order = waits      ? Order{Vec3::Zero(), helm.heading()}
                                 : vertical ? std::optional<Order>()
                                            : give_way(now, pose);
    if (order && journey_) journey_->pause(now);
    if (!order) order = work(now, pose);
    braked_for_ = helm.advance(seconds, order->velocity, order->heading, pose.position, !vertical);
  }
  airborne_ = control_ == Control::flying && (airborne_ || !next_is(Task::take_off));
  return {now, control_, to_array(helm.position()), to_array(helm.velocity()), helm.heading()};
}

}  // namespace dunlin::commander
