#include "commander/guide.hpp"

#include <algorithm>

#include "geometry/time.hpp"

namespace dunlin::commander {

Guide::Guide(const Site& site, const Commander::Options& options, const Bearings& bearings,
             const Senses* senses)
    : routing_(options.routing),
      berth_((options.radius + options.buffers.horizontal) / 2),
      bearings_(bearings),
      router_(site, options.buffers),
      blockages_(router_, options.memory_s) {
  if (senses != nullptr) clearance_.emplace(site, router_.solids(), senses->grid, senses->airframe);
}

void Guide::begin(Nanoseconds now) {
  begun_ = now;
  search_.forget();
  blocked_since_.reset();
}

Clearance& Guide::clearance() {
  clearance_->update(router_.space(), bearings_.site_T_odometry(), {});
  return *clearance_;
}

Guidance Guide::follow_site(const Vec3& position, const Vec3& goal) {
  const Vec3 from = bearings_.to_site(position);
  if (routing_ == Routing::direct) {
    if (const std::string where = router_.solids().buried(goal, 0); !where.empty())
      return {.refusal = "the goal is " + where, .hopeless = true};
    if (router_.solids().block(from, goal))
      return {.refusal = "the straight line passes through an object of the site map", .hopeless = true};
    const std::string zone = router_.zone_touched(from, goal, berth_, true);
    if (!zone.empty()) return {.refusal = "the straight line crosses " + zone};
    return {{{position, bearings_.to_odometry(goal)}}, true};
  }
  planner::Plan plan = router_.plan(from, goal);
  if (plan.refused_for_zone && blockages_.forget_unseen_since(begun_)) plan = router_.plan(from, goal);
  const Route& route = plan.route;
  Guidance guidance{.ends_at_goal = true};
  for (const Vector3& waypoint : route.waypoints)
    guidance.path.points.push_back(bearings_.to_odometry(to_vec(waypoint)));
  if (!route.waypoints.empty()) return guidance;
  guidance.refusal = route.refusal;
  guidance.hopeless = !plan.refused_for_zone && router_.solids().buried(from, 0).empty();
  for (const Vector3& place : blockages_.places()) {
    const Vec3 blockage = bearings_.to_odometry(to_vec(place));
    if (!guidance.watch || (blockage - position).norm() < (*guidance.watch - position).norm())
      guidance.watch = blockage;
  }
  return guidance;
}

Guidance Guide::find(Nanoseconds now, const Vec3& position, const Vec3& goal, std::vector<Event>& events) {
  constexpr double kPassing = 1.5;  // s; what blocks for less may be someone crossing
  Guidance guidance = follow_site(position, goal);
  if (routing_ != Routing::sensing || guidance.path.points.empty()) return guidance;
  clearance_->update(router_.space(), bearings_.site_T_odometry(), guidance.path);
  Detour detour = search_.find(*clearance_, guidance.path);
  blocked_since_ = detour.blocked ? std::optional(blocked_since_.value_or(now)) : std::nullopt;
  if (detour.blocked && to_seconds(now - *blocked_since_) >= kPassing) {
    const Vec3 place = bearings_.to_site(*detour.blocked);
    const double along = guidance.path.progress(*detour.blocked, guidance.path.length());
    const auto beside = [&](double metres) { return bearings_.to_site(guidance.path.at(along + metres)); };
    if (blockages_.add(place, now, {{beside(-1), beside(1)}}))
      events.push_back({now, "way_blocked", "there is no short way past what is at " + site::spelt(place)});
  }
  if (detour.path.points.empty() || (detour.blocked && to_seconds(now - *blocked_since_) < 2 * kPassing))
    return {.watch = detour.blocked, .refusal = "something is in the way", .passing = true};
  return {std::move(detour.path), detour.ends_route};
}

void Guide::stuck_at(Nanoseconds now, const Vec3& obstacle, std::vector<Event>& events) {
  const Vec3 place = bearings_.to_site(obstacle);
  if (routing_ == Routing::sensing && blockages_.add(place, now))
    events.push_back({now, "way_blocked", "the guard lets nothing past " + site::spelt(place)});
}

}  // namespace dunlin::commander
