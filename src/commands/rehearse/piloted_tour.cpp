#include "commands/rehearse/piloted_tour.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/site_map/solids.hpp"

namespace dunlin::rehearsal {
namespace {

constexpr double kPilotSpeed = 0.8, kPilotClimb = 0.4, kPilotTurn = radians(45), kPilotMargin = 0.25;

struct TourStop {
  Vec3 position;
  double room;  ///< the radius of the circle that fits
};

/// The roomiest places, such that one is near and in sight of every other.
std::vector<TourStop> choose_viewpoints(const Building& building, const site_map::Solids& solids,
                                        const occupancy::Airframe& airframe) {
  constexpr double kStep = 0.25, kApart = 3.6, kWidest = 0.8, kLeast = 0.15, kLargestFloor = 2000;
  const Site& site = building.site();
  const site_map::Box box = site_map::box_of(site_map::to_ring(site.border));
  const Vec2 size = box.high - box.low;
  if (size.prod() > kLargestFloor)
    throw InputError(fmt::format("the site spans {:.0f} square metres, and one tour covers at most {:.0f}.",
                                 size.prod(), kLargestFloor));
  const double down = std::max(site.floor - 1.25, (site.floor + site.ceiling) / 2);
  // What is above or below the circle does not narrow it.
  const occupancy::Airframe tall{airframe.radius, airframe.half_height + kPilotMargin};
  std::vector<TourStop> places, chosen;
  for (int row = 0; row * kStep < size.x(); ++row) {
    for (int column = 0; column * kStep < size.y(); ++column) {
      const Vec3 place = site_map::raised(box.low + kStep * Vec2(row, column), down);
      if (const double room = building.clearance(place, tall) - kPilotMargin; room > kLeast)
        places.push_back({place, room});
    }
  }
  std::ranges::stable_sort(places, std::greater(), &TourStop::room);
  for (const TourStop& place : places) {
    const auto covers = [&](const TourStop& other) {
      const double apart = (other.position - place.position).norm();
      return apart < kApart && (place.room < kWidest / 2 || !solids.block(other.position, place.position));
    };
    if (std::ranges::none_of(chosen, covers))
      chosen.push_back({place.position, std::min(place.room, kWidest)});
  }
  return chosen;
}

double bearing_of(const Vec3& way) { return std::atan2(way.y(), way.x()); }

}  // namespace

PilotedTour::PilotedTour(const Building& building, const Transform& start,
                         const occupancy::Airframe& airframe) {
  constexpr double kHover = 1;
  const Site site = building.still_site();
  std::vector<TourStop> left = choose_viewpoints(building, site_map::Solids(site), airframe);
  Planner planner(site, {airframe.radius + 0.2, airframe.half_height + 0.2});
  const double heading = to_euler(start.rotation).z();
  knots_.push_back({0, (Vec<4>() << start.position, heading).finished()});
  const Vec3 above = start.position - std::min(kHover, (site.floor - site.ceiling) / 2) * Vec3::UnitZ();
  go(above, heading, kPilotClimb);

  for (TourStop here{above, 0};;) {
    const auto distance = [&](const TourStop& other) { return (other.position - here.position).norm(); };
    std::ranges::sort(left, {}, distance);
    Route route;
    auto next = left.end();
    for (auto one = left.begin(); one != left.end() && (next == left.end() || distance(*one) < route.length);
         ++one) {
      Route tried = planner.plan(to_array(here.position), to_array(one->position));
      if (tried.waypoints.empty() || (next != left.end() && tried.length >= route.length)) continue;
      route = std::move(tried);
      next = one;
    }
    const bool last = next == left.end();
    if (last) route = planner.plan(to_array(here.position), to_array(above));
    if (here.room > 0)
      circle(here.position, here.room,
             route.waypoints.size() > 1 ? bearing_of(to_vec(route.waypoints[1]) - here.position) : heading);
    follow(route, last ? 0 : next->room);
    if (last) break;
    here = *next;
    left.erase(next);
  }
  go(above, knots_.back().pose[3], kPilotSpeed);
  go(start.position, knots_.back().pose[3], kPilotClimb);
}

void PilotedTour::go(const Vec3& position, double heading, double speed) {
  const Knot last = knots_.back();
  const double turn = wrap_angle(heading - last.pose[3]);
  const double seconds =
      std::max((position - last.pose.head<3>()).norm() / speed, std::abs(turn) / kPilotTurn);
  if (seconds > 0)
    knots_.push_back({last.seconds + seconds, (Vec<4>() << position, last.pose[3] + turn).finished()});
}

void PilotedTour::follow(const Route& route, double short_by) {
  constexpr double kTurnedWithin = 1;  // m
  for (std::size_t i = 1; i < route.waypoints.size(); ++i) {
    const Vec3 from = to_vec(route.waypoints[i - 1]), leg = to_vec(route.waypoints[i]) - from;
    const double length = std::max(leg.norm() - (i + 1 == route.waypoints.size() ? short_by : 0), 0.0);
    const double heading = leg.head<2>().norm() > 0.05 ? bearing_of(leg) : knots_.back().pose[3];
    go(from + std::min(length, kTurnedWithin) * leg.normalized(), heading, kPilotSpeed);
    go(from + length * leg.normalized(), heading, kPilotSpeed);
  }
}

void PilotedTour::circle(const Vec3& centre, double radius, double leaving_heading) {
  constexpr int kCorners = 24;
  constexpr double kRise = 0.15;
  const double first = knots_.back().pose[3], turn = wrap_angle(leaving_heading - first);
  // The picture's width closes the circle.
  const double whole = std::abs(turn) < radians(60) ? 2 * kPi - std::abs(turn) : 2 * kPi + std::abs(turn);
  const double sense = (std::abs(turn) < radians(60)) == (turn < 0) ? 1 : -1;
  for (int i = 0; i <= kCorners; ++i) {
    const double share = static_cast<double>(i) / kCorners, heading = first + sense * whole * share;
    go(centre - radius * yaw_rotation(heading).col(0) + kRise * std::sin(4 * kPi * share) * Vec3::UnitZ(),
       heading, kPilotSpeed);
  }
}

Vec<4> PilotedTour::pose_at(double seconds) const {
  const auto next = std::ranges::upper_bound(knots_, seconds, {}, &Knot::seconds);
  if (next == knots_.begin()) return next->pose;
  const Knot& last = *std::prev(next);
  if (next == knots_.end()) return last.pose + kPilotClimb * (seconds - last.seconds) * Vec<4>::Unit(2);
  return last.pose + (seconds - last.seconds) / (next->seconds - last.seconds) * (next->pose - last.pose);
}

Setpoint PilotedTour::at(Nanoseconds now, double seconds) const {
  constexpr double kEased = 0.8;  // s, over which the sticks move
  constexpr int kSamples = 8;
  if (seconds <= 0) return {now, Control::grounded};
  Vec<4> mean = Vec<4>::Zero();
  for (int i = 0; i < kSamples; ++i) mean += pose_at(seconds - kEased * (i + 0.5) / kSamples) / kSamples;
  const Vec<4> rate = (pose_at(seconds) - pose_at(seconds - kEased)) / kEased;
  return {now, Control::flying, to_array(Vec3(mean.head<3>())), to_array(Vec3(rate.head<3>())), mean[3]};
}

}  // namespace dunlin::rehearsal
