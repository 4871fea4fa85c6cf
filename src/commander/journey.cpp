#include "commander/journey.hpp"

#include <fmt/core.h>

#include <utility>

#include "geometry/time.hpp"

namespace dunlin::commander {
namespace {

constexpr Nanoseconds kReplanEvery = 200'000'000, kRetryEvery = 1'000'000'000;
constexpr Nanoseconds kPatience = 30'000'000'000, kLongestJourney = 1'800'000'000'000;
constexpr double kArrived = 0.08, kArrivedHeading = radians(4);

double bearing_of(const Vec3& offset, double otherwise) {
  return offset.head<2>().norm() > 0.15 ? std::atan2(offset.y(), offset.x()) : otherwise;
}

}  // namespace

Crew::Crew(const Site& site, Commander::Options given)
    : options(std::move(given)),
      senses(options.depth_camera ? std::make_unique<Senses>(*options.depth_camera, airframe()) : nullptr),
      guide(site, options, bearings, senses.get()),
      gaze(guide.router().site(), guide.router().solids(), options.cameras),
      helm(options.speed, senses.get()) {}

Journey::Journey(Crew& crew, const Goal& goal, Nanoseconds now, bool resumed)
    : crew_(crew),
      goal_(goal),
      end_(to_vec(goal.position)),
      plan_due_(now),
      moved_at_(now),
      deadline_(now + kLongestJourney),
      moved_from_(crew.helm.position()),
      resumed_(resumed) {
  crew.guide.begin(now);
}

void Journey::pause(Nanoseconds now) {
  plan_due_ = moved_at_ = now;
  braked_since_.reset();
}

void Journey::arrive(Nanoseconds now, const Vec3& place) {
  constexpr double kWorthSaying = 0.05;
  outcome_ = Outcome::arrived;
  const double gap = (crew_.bearings.to_site(place) - end_).norm();
  const std::string goal = site::spelt(end_);
  if (gap > kWorthSaying) end_ = crew_.bearings.to_site(place);
  if (resumed_) return;
  crew_.events.push_back({now, "goal_reached",
                          gap > kWorthSaying
                              ? fmt::format("{:.2f} m short of {}, which is as near as is safe", gap, goal)
                              : goal});
}

void Journey::give_up(Nanoseconds now, const std::string& reason) {
  outcome_ = Outcome::unreachable;
  crew_.events.push_back({now, "goal_unreachable", fmt::format("{}: {}", site::spelt(end_), reason)});
}

void Journey::replan(Nanoseconds now) {
  // Once, before giving up: they may have gone, or have been judged from too far away.
  if (waiting_ && now - moved_at_ > kPatience / 3 && !std::exchange(looked_again_, true))
    crew_.guide.blockages().forget_unseen_since(now);
  guidance_ = crew_.guide.find(now, crew_.helm.position(), end_, crew_.events);
  const bool waits = guidance_.path.points.empty();
  plan_due_ = now + (waits && !guidance_.passing ? kRetryEvery : kReplanEvery);
  if (guidance_.hopeless) return give_up(now, guidance_.refusal);
  if (waits && !waiting_) crew_.events.push_back({now, "holding", guidance_.refusal});
  waiting_ = waits;
  if (crew_.options.facing == Facing::tags)
    tag_heading_ = crew_.gaze.choose(crew_.bearings.to_site(crew_.helm.position()));
}

void Journey::watch_progress(Nanoseconds now, const Transform& pose, const std::optional<Vec3>& braked_for) {
  constexpr double kStride = 0.7, kCrawl = 0.08, kStuckSeconds = 2, kNearlyThere = 0.6;
  if ((pose.position - moved_from_).norm() > kStride)
    std::tie(moved_from_, moved_at_) = std::pair(pose.position, now);
  if (now - moved_at_ > kPatience || now > deadline_)
    return give_up(now, waiting_     ? guidance_.refusal
                        : braked_for ? "something is in the way"
                                     : "no headway is being made");
  const bool held = braked_for && crew_.helm.velocity().norm() < kCrawl;
  if (held && !braked_since_) {
    crew_.events.push_back(
        {now, "guard_stopped",
         fmt::format("something is {:.2f} m ahead, at {}", (*braked_for - pose.position).norm(),
                     site::spelt(crew_.bearings.to_site(*braked_for)))});
    braked_since_ = now;
  }
  if (!braked_for && crew_.helm.velocity().norm() > 2 * kCrawl) braked_since_.reset();
  if (!held || to_seconds(now - *braked_since_) < kStuckSeconds) return;
  if (guidance_.ends_at_goal && !waiting_ && guidance_.path.length() < kNearlyThere)
    return arrive(now, crew_.helm.position());
  crew_.guide.stuck_at(now, *braked_for, crew_.events);
}

Order Journey::follow(Nanoseconds now, const Transform& pose) {
  constexpr double kGlance = 0.9, kClose = 0.3;
  const Helm& helm = crew_.helm;
  const Path& path = guidance_.path;
  const double progress = path.progress(helm.position(), 2),
               goal_heading = radians(goal_.heading_deg) - crew_.bearings.heading();
  Order order{helm.along(path, pose), goal_heading};
  if (guidance_.ends_at_goal && (path.points.back() - helm.position()).head<2>().norm() < kClose &&
      path.length() - progress < 3 * kClose)
    return order;

  const double onward = bearing_of(path.at(progress + kGlance) - helm.position(), helm.heading());
  if (crew_.options.facing == Facing::route) order.heading = onward;
  if (crew_.options.facing == Facing::tags)
    order.heading = tag_heading_ ? *tag_heading_ - crew_.bearings.heading() : onward;
  if (crew_.options.routing != Routing::sensing) return order;

  lookout_.amend(order, now, *crew_.senses, path, progress, pose);
  return order;
}

// At a steady speed a camera and an IMU slowly lose their scale. Easing off now and then keeps it.
double Journey::pace(Nanoseconds now) const {
  constexpr double kAdrift = 0.05, kEasing = 0.3;
  constexpr Nanoseconds kPeriod = 3'000'000'000;
  const double need =
      std::clamp(to_vec(crew_.bearings.latest().position_sigma).maxCoeff() / kAdrift - 1, 0.0, 1.0);
  return 1 - need * kEasing * square(std::sin(kPi * to_seconds(now % kPeriod) / to_seconds(kPeriod)));
}

Order Journey::steer(Nanoseconds now, const Transform& pose, const std::optional<Vec3>& braked_for) {
  const Helm& helm = crew_.helm;
  if (now >= plan_due_) replan(now);
  if (outcome_ == Outcome::under_way) watch_progress(now, pose, braked_for);
  if (waiting_ || outcome_ != Outcome::under_way)
    return {Vec3::Zero(),
            guidance_.watch ? bearing_of(*guidance_.watch - pose.position, helm.heading()) : helm.heading()};
  Order order = follow(now, pose);
  order.velocity *= pace(now);
  const Vec3 end = guidance_.path.points.back();
  if (guidance_.ends_at_goal && (end - helm.position()).norm() < kArrived &&
      (end - pose.position).norm() < 2 * kArrived &&
      std::abs(wrap_angle(order.heading - helm.heading())) < kArrivedHeading &&
      crew_.bearings.owed() < kArrived)
    arrive(now, end);
  return order;
}

}  // namespace dunlin::commander
