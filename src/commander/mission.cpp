#include "commander/mission.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "commander/refuge.hpp"
#include "geometry/time.hpp"
#include "planner/escape.hpp"
#include "sensors/checker.hpp"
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

/// What the map has in the way of going straight up or down; empty if nothing.
std::string in_the_shaft(const planner::Router& router, const Vec3& from, double down, double radius) {
  const Vec3 to = site::raised(site::flat(from), down);
  for (int k = 0; k <= 8; ++k) {
    const Vec3 rim = k < 8 ? Vec3(radius * yaw_rotation(k * kPi / 4).col(0)) : Vec3::Zero();
    if (router.solids().block(from + rim, to + rim)) return "an object of the site map";
  }
  return router.zone_touched(from, to, radius);
}

}  // namespace

const Commander::Options& checked(const Commander::Options& options) {
  const Checker checker("commander");
  checker.range("radius", options.radius, 0.02, 1);
  checker.range("half_height", options.half_height, 0.01, 0.5);
  checker.range("the horizontal buffer", options.buffers.horizontal, options.radius, 100);
  checker.range("the vertical buffer", options.buffers.vertical, options.half_height, 100);
  checker.range("speed", options.speed, 0.1, 3);
  checker.range("take_off_height", options.take_off_height, 0.1, 100);
  checker.range("memory_s", options.memory_s, 1, 1e9);
  for (const CameraCalibration& camera : options.cameras) dunlin::checked(camera, "commander's camera");
  if (options.routing == Routing::sensing && !options.depth_camera)
    checker.fail("routing by sensing needs a depth_camera");
  if (options.facing == Facing::tags && options.cameras.empty())
    checker.fail("facing the tags needs the cameras that read them");
  return options;
}

void Mission::stay_here() {
  station_ = {to_array(crew.bearings.to_site(crew.helm.resting_place())),
              degrees(crew.helm.heading() + crew.bearings.heading())};
}

void Mission::next_task(Nanoseconds at) {
  tasks.pop_front();
  journey_.reset();
  busy_until_ = at;
}

void Mission::hold() {
  tasks.clear();
  journey_.reset();
  halted_ = false;
  busy_until_ = zones_left_at_ = kLongAgo;
  if (in_control()) phase_ = Phase::cruising;
  stay_here();
}

void Mission::release() {
  hold();
  taking_over_ = false;
  braked_for_.reset();
  if (in_control()) phase_ = Phase::pilot;
}

void Mission::halt() {
  hold();
  refuge_.reset();
  halted_ = true;
}

void Mission::stay_down() {
  hold();
  phase_ = Phase::grounded;
}

void Mission::turn_to(double heading_deg) {
  hold();
  station_.heading_deg = heading_deg;
}

std::string Mission::reason_to_wait(Nanoseconds now) {
  const std::string lost = why_lost(crew.bearings, now);
  lost_since_ = lost.empty() || !in_control() ? std::nullopt : std::optional(lost_since_.value_or(now));
  if (lost_since_ && to_seconds(now - *lost_since_) >= kLostSeconds) {
    hold();
    phase_ = Phase::pilot;
    say(now, "handed_back", fmt::format("take control: {}, and has been for {:.0f} s", lost, kLostSeconds));
  }
  // The camera does not look down, so a landing need not wait for it.
  const bool landing = !tasks.empty() && tasks.front().kind == Task::land;
  std::string reason = !lost.empty() || !crew.senses || landing ? lost : crew.senses->trouble(now);
  if (std::exchange(waiting_for_, reason) != reason && !reason.empty() && in_control())
    say(now, "holding", reason);
  return reason;
}

void Mission::stand_by(Nanoseconds now, const Transform& pose, const std::string& waiting_for) {
  constexpr double kAloft = 0.25;
  crew.helm.reset(pose);
  refuge_.reset();
  stay_here();
  const planner::Router& router = crew.guide.router();
  const Vec3 here = to_vec(station_.position),
             below = here + (crew.options.half_height + kAloft) * Vec3::UnitZ();
  const bool aloft = below.z() < router.site().floor && !router.solids().block(here, below);
  if (std::exchange(taking_over_, false)) {
    if (!waiting_for.empty() || !aloft)
      return say(
          now, "task_refused",
          "control was not taken: " + (waiting_for.empty() ? "the vehicle is not in the air" : waiting_for));
    phase_ = Phase::cruising;
    home_ = home_.value_or(station_);
    return;
  }
  if (tasks.empty() || !waiting_for.empty() || (phase_ == Phase::pilot && aloft)) return;
  if (tasks.front().kind == Task::take_off) return begin_take_off(now, here);
  say(now, "task_refused", "the vehicle has not taken off");
  next_task(now);
}

void Mission::begin_take_off(Nanoseconds now, const Vec3& from) {
  planner::Router& router = crew.guide.router();
  double top =
      std::min(router.site().floor - crew.options.take_off_height, from.z() - crew.options.buffers.vertical);
  const auto spans = router.space().column(site::flat(from));
  const auto span =
      std::find_if(spans.rbegin(), spans.rend(), [&](const planner::Span& s) { return s.top < from.z(); });
  const bool roomy = span != spans.rend();
  if (roomy) top = std::clamp(top, span->top, span->bottom);
  const std::string obstacle =
      in_the_shaft(router, from - Vec3(0, 0, crew.options.half_height), top, crew.options.radius);
  if (!roomy || !obstacle.empty()) {
    say(now, "task_refused",
        fmt::format("it cannot take off from {}: {}", site::spelt(from),
                    obstacle.empty() ? "that is inside a buffer" : obstacle + " is in the way"));
    return hold();
  }
  station_.position[2] = top;
  home_ = station_;
  rose_from_home_ = true;
  phase_ = Phase::climbing;
}

void Mission::begin_landing(Nanoseconds now) {
  const planner::Router& router = crew.guide.router();
  const Vec3 here = to_vec(station_.position), floor = site::raised(site::flat(here), router.site().floor);
  // What it took off from will bear it.
  const bool at_home =
      rose_from_home_ && site::flat(here - to_vec(home_.value().position)).norm() < crew.options.radius / 2;
  const std::string obstacle = at_home ? router.zone_touched(here, floor, crew.options.radius)
                                       : in_the_shaft(router, here, floor.z(), crew.options.radius);
  if (obstacle.empty()) {
    phase_ = Phase::landing;
    return;
  }
  say(now, "task_refused",
      fmt::format("it cannot land from {}: {} is in the way", site::spelt(here), obstacle));
  hold();
}

void Mission::leave_zones(Nanoseconds now) {
  constexpr Nanoseconds kBetweenTries = 5'000'000'000;
  if (halted_ || phase_ == Phase::climbing || now - zones_left_at_ < kBetweenTries ||
      (!tasks.empty() && tasks.front().kind == Task::leave_zone))
    return;
  planner::Router& router = crew.guide.router();
  const Vec3 here = crew.bearings.to_site(crew.helm.position());
  const std::string zone = router.zone_touched(here, here, crew.options.radius / 2);
  if (zone.empty()) return;
  zones_left_at_ = now;
  const std::optional<Vec3> free =
      planner::nearest_free(router.space(), router.solids(), here, site::kLargestCoordinate);
  say(now, free ? "leaving_zone" : "holding", free ? zone : "there is no straight way out of " + zone);
  if (!free) return;
  journey_.reset();
  tasks.push_front(
      {Task::leave_zone, {to_array(*free), degrees(crew.helm.heading() + crew.bearings.heading())}});
  busy_until_ = now;
  phase_ = Phase::cruising;
}

std::optional<Order> Mission::give_way(Nanoseconds now, const Transform& pose) {
  constexpr double kCalmSeconds = 2;
  if (halted_ || phase_ != Phase::cruising || crew.options.routing != Routing::sensing || !crew.senses->mover)
    return std::nullopt;
  const obstacles::Mover& mover = *crew.senses->mover;
  const Vec2 offset = mover.position - site::flat(pose.position);
  if (mover.time != refuge_for_ && to_seconds(now - mover.time) < kSilentSeconds &&
      threatens(mover, pose.position, crew.helm.velocity())) {
    if (!refuge_)
      say(now, "giving_way",
          fmt::format("something {:.1f} m away is coming at {:.1f} m/s", offset.norm(),
                      mover.velocity.norm()));
    refuge_ = find_refuge(crew.guide.clearance(), mover, crew.helm.position(), crew.options.radius,
                          crew.options.speed);
    refuge_for_ = mover.time;
    threatened_at_ = now;
  }
  if (!refuge_) return std::nullopt;
  if (to_seconds(now - threatened_at_) <= kCalmSeconds)
    return Order{crew.helm.toward(*refuge_), std::atan2(offset.y(), offset.x())};
  refuge_.reset();
  // It finds its way back as it would to any goal.
  if (!journey_) {
    tasks.push_front(
        {Task::go_to,
         {station_.position, station_.heading_deg, to_seconds(std::max(busy_until_, now) - now)}});
    busy_until_ = now;
  }
  return std::nullopt;
}

Order Mission::keep_station() const {
  return {crew.helm.toward(crew.bearings.to_odometry(to_vec(station_.position))),
          radians(station_.heading_deg) - crew.bearings.heading()};
}

// It has landed when it has stopped coming down, though it is asked to.
Order Mission::descend(Nanoseconds now, const Transform& pose) {
  constexpr double kDescent = 0.35, kStill = 0.1, kBehind = 0.2, kSettleSeconds = 0.5;
  station_.position[2] = crew.bearings.to_site(crew.helm.position()).z();
  Order order = keep_station();
  order.velocity.z() = kDescent;
  const bool touching = crew.helm.position().z() - pose.position.z() > kBehind &&
                        crew.bearings.latest().odometry_velocity[2] < kStill;
  touching_since_ = touching ? std::optional(touching_since_.value_or(now)) : std::nullopt;
  if (touching && to_seconds(now - *touching_since_) > kSettleSeconds) {
    say(now, "landed", "at " + site::spelt(crew.bearings.to_site(pose.position)));
    phase_ = Phase::grounded;
    next_task(now);
  }
  return order;
}

Order Mission::travel(Nanoseconds now, const Transform& pose) {
  const Goal goal = tasks.front().kind == Task::return_home ? home_.value() : tasks.front().goal;
  if (!journey_) journey_.emplace(crew, goal, now);
  Order order = journey_->steer(now, pose, braked_for_);
  if (journey_->outcome() == Journey::Outcome::arrived) {
    station_ = {to_array(journey_->end()), goal.heading_deg};
    next_task(now + to_nanoseconds(goal.hold_s));
  } else if (journey_->outcome() == Journey::Outcome::unreachable) {
    stay_here();
    next_task(now);
    // A landing was meant for that place, not for this one.
    if (!tasks.empty() && tasks.front().kind == Task::land) {
      say(now, "task_refused", "the place to land was not reached");
      hold();
    }
  }
  return order;
}

Order Mission::work(Nanoseconds now, const Transform& pose) {
  constexpr double kUp = 0.1;
  if (phase_ == Phase::landing) return descend(now, pose);
  if (phase_ == Phase::climbing) {
    if ((crew.bearings.to_site(pose.position) - to_vec(station_.position)).norm() > kUp)
      return keep_station();
    say(now, "took_off", "home is " + site::spelt(to_vec(station_.position)));
    phase_ = Phase::cruising;
  }
  if (tasks.empty() || now < busy_until_) return keep_station();
  const Task::Kind kind = tasks.front().kind;
  if (kind != Task::take_off && kind != Task::land) return travel(now, pose);
  kind == Task::land ? begin_landing(now) : next_task(now);
  return keep_station();
}

Setpoint Mission::step(Nanoseconds now) {
  constexpr double kLongestStep = 0.2;
  const double seconds =
      std::clamp(to_seconds(now - std::exchange(last_step_, now).value_or(now)), 0.0, kLongestStep);
  const std::string waiting_for = reason_to_wait(now);
  const Transform pose = crew.bearings.known() ? crew.bearings.pose_at(now) : Transform();
  Helm& helm = crew.helm;
  if (!in_control()) stand_by(now, pose, waiting_for);
  taking_over_ = false;
  if (in_control()) {
    if (crew.senses) crew.guide.blockages().review(now, crew.senses->grid, crew.bearings, crew.events);
    leave_zones(now);
    std::optional<Order> order =
        waiting_for.empty() ? give_way(now, pose) : Order{Vec3::Zero(), helm.heading()};
    if (order && journey_) journey_->pause(now);
    if (!order) order = work(now, pose);
    braked_for_ =
        helm.advance(seconds, order->velocity, order->heading, pose.position, phase_ == Phase::cruising);
  }
  const Control control = in_control()             ? Control::flying
                          : phase_ == Phase::pilot ? Control::pilot
                                                   : Control::grounded;
  return {now, control, to_array(helm.position()), to_array(helm.velocity()), helm.heading()};
}

}  // namespace dunlin::commander
