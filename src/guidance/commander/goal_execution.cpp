#include "guidance/commander/goal_execution.hpp"

#include <fmt/core.h>

#include <utility>

#include "core/geometry/time.hpp"

namespace dunlin::commander {
namespace {

constexpr Nanoseconds kReplanEvery = 200'000'000, kRetryEvery = 1'000'000'000;
constexpr Nanoseconds kPatience = 30'000'000'000, kLongestJourney = 1'800'000'000'000;
constexpr double kArrived = 0.07, kArrivedHeading = radians(4);

double bearing_of(const Vec3& offset, double otherwise) {
  return offset.head<2>().norm() > 0.15 ? std::atan2(offset.y(), offset.x()) : otherwise;
}

}  // namespace

GuidanceContext::GuidanceContext(const Site& site, Commander::Options given)
    : options(std::move(given)),
      depth_sensing(options.depth_camera ? std::make_unique<DepthSensing>(*options.depth_camera, airframe())
                                         : nullptr),
      guide(site, options, vehicle_state, depth_sensing.get()),
      yaw_planner(guide.router().site(), guide.router().solids(), options.cameras),
      generator(options.speed, depth_sensing.get()) {}

GoalExecution::GoalExecution(GuidanceContext& context, const Goal& goal, Nanoseconds now, Purpose purpose)
    : context_(context),
      goal_(goal),
      end_(to_vec(goal.position)),
      plan_due_(now),
      moved_at_(now),
      deadline_(now + kLongestJourney),
      moved_from_(context.generator.position()),
      purpose_(purpose) {
  context.guide.begin(now);
}

void GoalExecution::pause(Nanoseconds now) {
  plan_due_ = moved_at_ = now;
  braked_since_.reset();
}

bool GoalExecution::nearly_there() const {
  constexpr double kLastStretch = 0.9;
  return guidance_.ends_at_goal && !waiting_ &&
         guidance_.path.length() - guidance_.path.progress(context_.generator.position(), 2) < kLastStretch;
}

void GoalExecution::face(double heading_deg) {
  goal_.heading_deg = heading_deg;
  faced_ = true;
}

std::string GoalExecution::label() const {
  const char* name = purpose_ == Purpose::home         ? "home at "
                     : purpose_ == Purpose::leave_zone ? "the zone's edge at "
                                                       : "";
  return name + site_map::spelt(end_);
}

void GoalExecution::arrive(Nanoseconds now, const Vec3& place) {
  constexpr double kWorthSaying = 0.05;
  outcome_ = Outcome::arrived;
  const double gap = (context_.vehicle_state.to_site(place) - end_).norm();
  const std::string goal = label();
  if (gap > kWorthSaying) end_ = context_.vehicle_state.to_site(place);
  // Whoever waits for this event must get it only for a task of their own.
  if (purpose_ == Purpose::resume || purpose_ == Purpose::leave_zone) return;
  context_.events.push_back({now, "goal_reached",
                             gap > kWorthSaying
                                 ? fmt::format("{:.2f} m short of {}, which is as near as is safe", gap, goal)
                                 : goal});
}

void GoalExecution::give_up(Nanoseconds now, const std::string& reason) {
  outcome_ = Outcome::unreachable;
  context_.events.push_back({now, "goal_unreachable", fmt::format("{}: {}", label(), reason)});
}

void GoalExecution::replan(Nanoseconds now) {
  // Once, before giving up: they may have gone, or have been judged from too far away.
  if (waiting_ && now - moved_at_ > kPatience / 3 && !std::exchange(looked_again_, true))
    context_.guide.blockages().forget_unseen_since(now);
  guidance_ = context_.guide.find(now, context_.generator.position(), end_, context_.events);
  const bool waits = guidance_.path.points.empty();
  plan_due_ = now + (waits && !guidance_.passing ? kRetryEvery : kReplanEvery);
  if (guidance_.hopeless) return give_up(now, guidance_.refusal);
  if (waits && !waiting_) context_.events.push_back({now, "holding", guidance_.refusal});
  waiting_ = waits;
  if (context_.options.facing == Facing::tags)
    tag_heading_ = context_.yaw_planner.choose(context_.vehicle_state.to_site(context_.generator.position()));
}

void GoalExecution::watch_progress(Nanoseconds now, const Transform& pose,
                                   const std::optional<Vec3>& braked_for) {
  constexpr double kStride = 0.7, kCrawl = 0.08, kStuckSeconds = 2, kNearlyThere = 0.6;
  if ((pose.position - moved_from_).norm() > kStride)
    std::tie(moved_from_, moved_at_) = std::pair(pose.position, now);
  if (now - moved_at_ > kPatience || now > deadline_)
    return give_up(now, waiting_     ? guidance_.refusal
                        : braked_for ? "something is in the way"
                                     : "no headway is being made");
  const bool held = braked_for && context_.generator.velocity().norm() < kCrawl;
  if (held && !braked_since_) {
    context_.events.push_back(
        {now, "guard_stopped",
         fmt::format("something is {:.2f} m ahead, at {}", (*braked_for - pose.position).norm(),
                     site_map::spelt(context_.vehicle_state.to_site(*braked_for)))});
    braked_since_ = now;
  }
  if (!braked_for && context_.generator.velocity().norm() > 2 * kCrawl) braked_since_.reset();
  if (!held || to_seconds(now - *braked_since_) < kStuckSeconds) return;
  if (guidance_.ends_at_goal && !waiting_ && guidance_.path.length() < kNearlyThere)
    return arrive(now, context_.generator.position());
  context_.guide.stuck_at(now, *braked_for, context_.events);
}

Order GoalExecution::follow(Nanoseconds now, const Transform& pose) {
  constexpr double kGlance = 0.9, kClose = 0.3;
  const SetpointGenerator& generator = context_.generator;
  const Polyline& path = guidance_.path;
  const double progress = path.progress(generator.position(), 2),
               goal_heading = radians(goal_.heading_deg) - context_.vehicle_state.heading();
  Order order{generator.along(path, pose), goal_heading};
  if (guidance_.ends_at_goal && (path.points.back() - generator.position()).head<2>().norm() < kClose &&
      path.length() - progress < 3 * kClose)
    return order;

  const double onward = bearing_of(path.at(progress + kGlance) - generator.position(), generator.heading());
  if (context_.options.facing == Facing::route && !faced_) order.heading = onward;
  if (context_.options.facing == Facing::tags && !faced_)
    order.heading = tag_heading_ ? *tag_heading_ - context_.vehicle_state.heading() : onward;
  if (context_.options.routing != Routing::sensing) return order;

  look_ahead_.amend(order, now, *context_.depth_sensing, path, progress, pose);
  return order;
}

// At a steady speed a camera and an IMU slowly lose their scale. Easing off now and then keeps it.
double GoalExecution::pace(Nanoseconds now) const {
  constexpr double kAdrift = 0.05, kEasing = 0.3;
  constexpr Nanoseconds kPeriod = 3'000'000'000;
  const double need =
      std::clamp(to_vec(context_.vehicle_state.latest().position_sigma).maxCoeff() / kAdrift - 1, 0.0, 1.0);
  return 1 - need * kEasing * square(std::sin(kPi * to_seconds(now % kPeriod) / to_seconds(kPeriod)));
}

Order GoalExecution::steer(Nanoseconds now, const Transform& pose, const std::optional<Vec3>& braked_for) {
  const SetpointGenerator& generator = context_.generator;
  if (now >= plan_due_) replan(now);
  if (outcome_ == Outcome::under_way) watch_progress(now, pose, braked_for);
  if (waiting_ || outcome_ != Outcome::under_way)
    return {Vec3::Zero(), guidance_.watch ? bearing_of(*guidance_.watch - pose.position, generator.heading())
                                          : generator.heading()};
  Order order = follow(now, pose);
  order.velocity *= pace(now);
  const Vec3 end = guidance_.path.points.back();
  // A vehicle that a draught keeps just off the goal gets there in the end.
  constexpr double kSettlingSeconds = 3;
  const double miss = (end - pose.position).norm() + context_.vehicle_state.owed();
  if (miss > 3 * kArrived) far_at_ = now;
  if (guidance_.ends_at_goal && (end - generator.position()).norm() < kArrived &&
      (miss < kArrived || to_seconds(now - far_at_) > kSettlingSeconds) &&
      std::abs(wrap_angle(order.heading - generator.heading())) < kArrivedHeading)
    arrive(now, end);
  return order;
}

}  // namespace dunlin::commander
