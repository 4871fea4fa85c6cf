#include "guidance/commander/mission.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/geometry/time.hpp"
#include "core/sensors/checker.hpp"
#include "core/site_map/checks.hpp"
#include "guidance/commander/open_view.hpp"
#include "guidance/commander/options.hpp"
#include "guidance/commander/refuge.hpp"
#include "guidance/commander/zones.hpp"
#include "guidance/planner/escape.hpp"

namespace dunlin::commander {
namespace {

/// Its height was chosen from the map, and stays.
Goal moved(const Transform& new_T_old, Goal goal) {
  goal.position =
      to_array(site_map::raised(site_map::flat(new_T_old * to_vec(goal.position)), goal.position[2]));
  goal.heading_deg += degrees(to_euler(new_T_old.rotation).z());
  return goal;
}

}  // namespace

Mission::Mission(const Site& site, const Commander::Options& options)
    : context_(site, usable(options)), checks_(site, context_.vehicle_state) {}

void Mission::add(const DepthFrame& frame) {
  const Checker checker("depth frame", frame.time);
  if (!context_.depth_sensing) checker.fail("the commander has no depth_camera");
  context_.depth_sensing->add(frame);
}

std::optional<Goal> Mission::goal_of(const MissionItem& item) const {
  if (item.kind == MissionItem::return_home) return home_;
  return item.kind == MissionItem::go_to ? std::optional(item.goal) : std::nullopt;
}

void Mission::mark_if_in_zone(QueuedItem& task) const {
  if (const std::optional<Goal> goal = goal_of(task);
      goal && task.purpose != Purpose::leave_zone && task.refusal.empty())
    task.refusal = zone_refusal(context_.guide.zones(), to_vec(goal->position));
}

void Mission::add(const MissionItem& item) {
  halted_ = false;
  tasks_.push_back({item, item.kind == MissionItem::return_home ? Purpose::home : Purpose::goal});
  mark_if_in_zone(tasks_.back());
}

void Mission::replace_tasks(const std::vector<MissionItem>& items) {
  phase_ == Phase::climbing ? tasks_.resize(1) : hold();
  for (const MissionItem& item : items) add(item);
}

void Mission::set_modes(Routing routing, Facing facing) {
  check_modes(context_.options, routing, facing);
  context_.options.routing = routing;
  context_.options.facing = facing;
  if (routing != Routing::sensing) refuge_.reset();
}

void Mission::add_zone(const Prism& zone) {
  context_.guide.add_zone(zone);
  for (QueuedItem& task : tasks_) mark_if_in_zone(task);
}

void Mission::set_zones(const std::vector<Prism>& zones) {
  if (std::ranges::equal(zones, context_.guide.zones(), same_zone)) return;
  for (std::size_t i = 0; i < zones.size(); ++i) check_new_zone(std::span(zones).first(i), zones[i]);
  const std::vector<Prism> had = context_.guide.zones();
  const auto among = [](const std::vector<Prism>& all, const Prism& zone) {
    return std::ranges::any_of(all, [&](const Prism& other) { return same_zone(zone, other); });
  };
  for (const Prism& zone : had) {
    if (!among(zones, zone)) remove_zone(zone.name);
  }
  for (const Prism& zone : zones) {
    if (!among(had, zone)) add_zone(zone);
  }
}

std::string Mission::objection(const MissionItem& item) {
  const Vec3 from = phase_ == Phase::climbing
                        ? to_vec(station_.position)
                        : context_.vehicle_state.to_site(context_.generator.resting_place());
  if (item.kind == MissionItem::land) return objection_to_landing(from);
  const std::optional<Goal> goal = goal_of(item);
  const std::string refusal = goal ? context_.guide.objection(from, to_vec(goal->position)) : "";
  return refusal.empty()
             ? ""
             : fmt::format("it cannot go to {}: {}", site_map::spelt(to_vec(goal->position)), refusal);
}

void Mission::restart() {
  release();
  context_.vehicle_state = {};
  placed_at_.reset();
  if (context_.depth_sensing) context_.depth_sensing->forget();
  refuge_.reset();
  left_home_ = true;
}

void Mission::return_to_station(Nanoseconds now) {
  const Goal goal{station_.position, station_.heading_deg, to_seconds(std::max(busy_until_, now) - now)};
  tasks_.push_front({{MissionItem::go_to, goal}, Purpose::resume});
  mark_if_in_zone(tasks_.front());
  busy_until_ = now;
}

// What it was making for may now lie beyond a wall, so it stops, and then goes there by a route.
void Mission::take_correction(Nanoseconds now, const Transform& new_T_old) {
  constexpr Nanoseconds kToStop = 1'000'000'000;
  constexpr double kNearlyDown = 0.25;
  // So near the take-off the odometry cannot have drifted that far. Home was as wrong as the pose.
  if (home_ && !left_home_) home_ = moved(new_T_old, *home_);
  if (!in_control()) return;
  const Vec3 here = context_.vehicle_state.to_site(context_.generator.position());
  if (phase_ == Phase::landing &&
      here.z() + context_.options.half_height + kNearlyDown > context_.guide.router().site().floor)
    return stay_here();
  if (now >= stopping_until_) {
    say(now, "holding",
        fmt::format("a correction moved the estimate by {:.2f} m and {:.0f} deg",
                    (here - new_T_old.inverse() * here).norm(),
                    std::abs(degrees(to_euler(new_T_old.rotation).z()))));
  }
  stopping_until_ = now + kToStop;
  if (phase_ == Phase::climbing) {
    station_ = moved(new_T_old, station_);
    return;
  }
  phase_ = Phase::cruising;
  if (at_goal_ && !execution_) return_to_station(now);
  stay_here();
}

void Mission::stay_here() {
  at_goal_ = false;
  station_ = {to_array(context_.vehicle_state.to_site(context_.generator.resting_place())),
              degrees(context_.generator.heading() + context_.vehicle_state.heading())};
}

void Mission::next_task(Nanoseconds at) {
  tasks_.pop_front();
  execution_.reset();
  busy_until_ = at;
}

void Mission::hold() {
  tasks_.clear();
  execution_.reset();
  halted_ = false;
  busy_until_ = zones_left_at_ = kLongAgo;
  if (in_control()) phase_ = Phase::cruising;
  stay_here();
}

void Mission::take_over(TakeOver when) {
  take_over_ = when;
  told_of_delay_ = false;
}

void Mission::release() {
  hold();
  take_over_ = TakeOver::no;
  braked_for_.reset();
  if (in_control()) phase_ = Phase::pilot;
}

void Mission::halt() {
  hold();
  refuge_.reset();
  halted_ = true;
}

void Mission::stay_down() {
  release();
  phase_ = Phase::grounded;
}

void Mission::turn_to(double heading_deg) {
  hold();
  station_.heading_deg = heading_deg;
}

std::string Mission::reason_to_wait(Nanoseconds now) {
  constexpr double kLostSeconds = 3, kTurningSeconds = 5, kHeldSigma = 0.7, kFreshStateSeconds = 0.5;
  const std::string unfit = checks_.why_unfit(), lost = checks_.why_lost(now);
  if (!unfit.empty()) {
    // How such a pose is corrected says nothing of where home is.
    left_home_ = true;
    placed_at_.reset();
  }
  lost_since_ = lost.empty() || !in_control() ? std::nullopt : std::optional(lost_since_.value_or(now));
  // A turn from a bare wall takes most of that time, and the map's places may hold the position meanwhile.
  const bool recovering = lost_since_ && open_heading_ &&
                          to_seconds(now - context_.vehicle_state.latest().time) < kFreshStateSeconds &&
                          to_vec(context_.vehicle_state.latest().position_sigma).maxCoeff() < kHeldSigma;
  const double lost_s = to_seconds(now - lost_since_.value_or(now));
  if (lost_since_ && (!unfit.empty() || lost_s >= (recovering ? kTurningSeconds : kLostSeconds))) {
    release();
    say(now, "handed_back",
        unfit.empty() ? fmt::format("take control: {}, and has been for {:.0f} s", lost, lost_s)
                      : "take control: " + unfit);
  }
  // The camera does not look down, so a landing need not wait for it.
  const bool landing = !tasks_.empty() && tasks_.front().kind == MissionItem::land;
  std::string reason =
      !lost.empty() || !context_.depth_sensing || landing ? lost : context_.depth_sensing->trouble(now);
  if (std::exchange(waiting_for_, reason) != reason && !reason.empty() && in_control())
    say(now, "holding", reason);
  return reason;
}

void Mission::try_take_over(Nanoseconds now, bool aloft, const std::string& waiting_for) {
  if (take_over_ == TakeOver::when_able && !waiting_for.empty()) {
    if (!std::exchange(told_of_delay_, true))
      say(now, "task_refused", "control is not taken yet: " + waiting_for);
    return;
  }
  take_over_ = TakeOver::no;
  if (!waiting_for.empty() || !aloft)
    return say(
        now, "task_refused",
        "control was not taken: " + (waiting_for.empty() ? "the vehicle is not in the air" : waiting_for));
  phase_ = Phase::cruising;
  if (stood_at_ || !home_) {
    home_ = std::exchange(stood_at_, std::nullopt).value_or(station_);
    rose_from_home_ = false;
  }
  left_home_ = true;
}

void Mission::stand_by(Nanoseconds now, const Transform& pose, const std::string& waiting_for) {
  constexpr double kAloft = 0.25, kStanding = 0.15;
  context_.generator.reset(pose);
  refuge_.reset();
  if (context_.vehicle_state.known() && checks_.why_unfit().empty() && !placed_at_) placed_at_ = now;
  stay_here();
  const planner::Router& router = context_.guide.router();
  const Vec3 here = to_vec(station_.position),
             below = here + (context_.options.half_height + kAloft) * Vec3::UnitZ();
  const bool aloft = below.z() < router.site().floor && !router.solids().block(here, below);
  if (checks_.why_lost(now).empty() &&
      here.z() + context_.options.half_height + kStanding > router.site().floor &&
      to_vec(context_.vehicle_state.latest().odometry_velocity).norm() < kStanding) {
    stood_at_ = station_;
    stood_at_->position[2] = std::max(router.site().floor - context_.options.take_off_height,
                                      router.site().ceiling + context_.options.buffers.vertical);
  }
  if (take_over_ != TakeOver::no) return try_take_over(now, aloft, waiting_for);
  if (tasks_.empty() || !waiting_for.empty() || (phase_ == Phase::pilot && aloft)) return;
  if (tasks_.front().kind == MissionItem::take_off) return begin_take_off(now, here);
  say(now, "task_refused", "the vehicle has not taken off");
  next_task(now);
}

void Mission::leave_zones(Nanoseconds now) {
  constexpr Nanoseconds kBetweenTries = 5'000'000'000;
  if (halted_ || phase_ == Phase::climbing || now - zones_left_at_ < kBetweenTries ||
      (!tasks_.empty() && tasks_.front().purpose == Purpose::leave_zone))
    return;
  planner::Router& router = context_.guide.router();
  const Vec3 here = context_.vehicle_state.to_site(context_.generator.position());
  const std::string zone = router.zone_touched(here, here, context_.options.radius / 2);
  if (zone.empty()) return;
  zones_left_at_ = now;
  const std::optional<Vec3> free =
      planner::nearest_free(router.space(), router.solids(), here, site_map::kLargestCoordinate);
  say(now, free ? "leaving_zone" : "holding", free ? zone : "there is no straight way out of " + zone);
  if (!free) return;
  execution_.reset();
  const Goal goal{to_array(*free), degrees(context_.generator.heading() + context_.vehicle_state.heading())};
  tasks_.push_front({{MissionItem::go_to, goal}, Purpose::leave_zone});
  busy_until_ = now;
  phase_ = Phase::cruising;
}

// With no tags, to stand and stare at a bare wall is to stay lost. On the way it must look where it goes.
void Mission::turn_from_bare_wall(Nanoseconds now, bool held) {
  constexpr double kPassingSeconds = 0.3, kLongestWaitSeconds = 5;
  const VehicleState& vehicle = context_.vehicle_state;
  if (!in_control() || !vehicle.latest().in_map || vehicle.latest().tracking == Tracking::good) {
    degraded_since_.reset();
    open_heading_.reset();
    return;
  }
  degraded_since_ = degraded_since_.value_or(now);
  const bool arriving = execution_ && execution_->nearly_there();
  const bool under_way = execution_ && !arriving && !held;
  const double degraded_s = to_seconds(now - *degraded_since_);
  if (under_way) open_heading_.reset();
  // The turn to the next goal might sweep along the same wall.
  if (open_heading_ && !execution_ && degraded_s < kLongestWaitSeconds)
    busy_until_ = std::max(busy_until_, now + 1);
  if (open_heading_ || halted_ || phase_ != Phase::cruising || under_way || degraded_s < kPassingSeconds)
    return;
  open_heading_ = open_heading(context_.guide.router().solids(), context_.options.cameras,
                               vehicle.to_site(context_.generator.resting_place()),
                               context_.generator.heading() + vehicle.heading());
  if (!open_heading_) return;
  station_.heading_deg = degrees(*open_heading_);
  if (arriving) execution_->face(station_.heading_deg);
  say(now, "turned_away",
      fmt::format("the camera has too little to follow on what is close ahead, so it turns to {:.0f} deg",
                  station_.heading_deg < 0 ? station_.heading_deg + 360 : station_.heading_deg));
}

std::optional<Order> Mission::give_way(Nanoseconds now, const Transform& pose) {
  constexpr double kCalmSeconds = 2, kFreshSeconds = 0.5;
  if (halted_ || phase_ != Phase::cruising || context_.options.routing != Routing::sensing ||
      !context_.depth_sensing->mover)
    return std::nullopt;
  const occupancy::Mover& mover = *context_.depth_sensing->mover;
  const Vec2 offset = mover.position - site_map::flat(pose.position);
  if (mover.time != refuge_for_ && to_seconds(now - mover.time) < kFreshSeconds &&
      threatens(mover, pose.position, context_.generator.velocity(), context_.options.radius)) {
    if (!refuge_)
      say(now, "giving_way",
          fmt::format("something {:.1f} m away is coming at {:.1f} m/s", offset.norm(),
                      mover.velocity.norm()));
    refuge_ = find_refuge(context_.guide.clearance(), mover, context_.generator.position(),
                          context_.options.radius, context_.options.speed);
    refuge_for_ = mover.time;
    threatened_at_ = now;
  }
  if (!refuge_) return std::nullopt;
  if (to_seconds(now - threatened_at_) <= kCalmSeconds)
    return Order{context_.generator.toward(*refuge_), std::atan2(offset.y(), offset.x())};
  refuge_.reset();
  // It finds its way back as it would to any goal.
  if (!execution_) return_to_station(now);
  return std::nullopt;
}

Order Mission::keep_station() const {
  return {context_.generator.toward(context_.vehicle_state.to_odometry(to_vec(station_.position))),
          radians(station_.heading_deg) - context_.vehicle_state.heading()};
}

Order Mission::travel(Nanoseconds now, const Transform& pose) {
  const Goal goal = goal_of(tasks_.front()).value();
  if (!execution_) execution_.emplace(context_, goal, now, tasks_.front().purpose);
  Order order{Vec3::Zero(), context_.generator.heading()};
  if (tasks_.front().refusal.empty()) {
    order = execution_->steer(now, pose, braked_for_);
  } else {
    execution_->give_up(now, tasks_.front().refusal);
  }
  if (execution_->outcome() == GoalExecution::Outcome::arrived) {
    station_ = {to_array(execution_->end()), execution_->goal().heading_deg};
    at_goal_ = true;
    next_task(now + to_nanoseconds(goal.hold_s));
  } else if (execution_->outcome() == GoalExecution::Outcome::unreachable) {
    stay_here();
    next_task(now);
    // A landing was meant for that place, not for this one.
    if (!tasks_.empty() && tasks_.front().kind == MissionItem::land) {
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
    if ((context_.vehicle_state.to_site(pose.position) - to_vec(station_.position)).norm() > kUp)
      return keep_station();
    say(now, "took_off", "home is " + site_map::spelt(to_vec(station_.position)));
    phase_ = Phase::cruising;
  }
  if (tasks_.empty() || now < busy_until_) return keep_station();
  const MissionItem::Kind kind = tasks_.front().kind;
  if (kind != MissionItem::take_off && kind != MissionItem::land) return travel(now, pose);
  kind == MissionItem::land ? begin_landing(now) : next_task(now);
  return keep_station();
}

Control Mission::control() const {
  return in_control() ? Control::flying : phase_ == Phase::pilot ? Control::pilot : Control::grounded;
}

Setpoint Mission::step(Nanoseconds now, bool lifting_off) {
  constexpr double kLongestStep = 0.2, kHomeGround = 1;
  const double seconds =
      std::clamp(to_seconds(now - std::exchange(last_step_, now).value_or(now)), 0.0, kLongestStep);
  if (context_.depth_sensing) context_.depth_sensing->update(context_.vehicle_state);
  const std::string waiting_for = reason_to_wait(now);
  const Transform pose = context_.vehicle_state.known() ? context_.vehicle_state.pose_at(now) : Transform();
  SetpointGenerator& generator = context_.generator;
  if (const std::optional<Transform> new_T_old = context_.vehicle_state.take_correction())
    take_correction(now, *new_T_old);
  if (!in_control()) stand_by(now, pose, waiting_for);
  turn_from_bare_wall(now, !waiting_for.empty());
  if (in_control()) {
    take_over_ = TakeOver::no;
    if (context_.depth_sensing)
      context_.guide.blockages().review(now, context_.depth_sensing->grid, context_.vehicle_state,
                                        context_.events);
    leave_zones(now);
    left_home_ |=
        site_map::flat(context_.vehicle_state.to_site(pose.position) - to_vec(home_.value().position))
            .norm() > kHomeGround;
    const double held_heading =
        open_heading_ ? *open_heading_ - context_.vehicle_state.heading() : generator.heading();
    std::optional<Order> order = waiting_for.empty() && now >= stopping_until_
                                     ? give_way(now, pose)
                                     : Order{checks_.standstill(), held_heading};
    if (order && execution_) execution_->pause(now);
    if (!order) order = work(now, pose);
    const std::optional<Vec3> overhead = mind_the_climb(now, pose, lifting_off, *order);
    braked_for_ =
        generator.advance(seconds, order->velocity, order->heading, pose.position, phase_ == Phase::cruising);
    if (overhead) braked_for_ = overhead;
  }
  Setpoint setpoint{now, control(), to_array(generator.position()), to_array(generator.velocity()),
                    generator.heading()};
  if (phase_ == Phase::climbing)
    setpoint.climb = context_.vehicle_state.latest().world_T_body.position[2] - station_.position[2];
  return setpoint;
}

}  // namespace dunlin::commander
