#include "bench/indoor/buildings.hpp"

#include "core/site_map/solids.hpp"
#include "sim/outdoor/random.hpp"

namespace dunlin::indoor {
namespace {

using sim::Random;

constexpr double kHalfWall = 0.08;
const Vec2 kStart(2.4, 2);

Vec2 anywhere(Random& random, const Site& site) {
  const double forward = random.uniform(0.3, site.border[2][0] - 0.3);
  return {forward, random.uniform(0.3, site.border[2][1] - 0.3)};
}

/// It leaves the take-off pad, and the view from it, clear.
std::optional<Prism> random_box(Random& random, const Site& site, double least, double most, double bottom,
                                double top) {
  const Vec2 centre = anywhere(random, site);
  const double length = random.uniform(least, most), width = random.uniform(least, std::min(most, 1.0));
  const Mat2 turn = yaw_rotation(random.uniform(0, kPi)).topLeftCorner<2, 2>();
  Prism box{"", site_map::rectangle(-Vec2(length, width) / 2, Vec2(length, width) / 2), bottom, top};
  for (FloorPoint& corner : box.corners) Vec2::Map(corner.data()) = centre + turn * Vec2(corner.data());
  const site_map::Ring ring = site_map::to_ring(box.corners);
  return site_map::depth_in(ring, kStart) < -0.8 && site_map::depth_in(ring, {1, kStart.y()}) < -1
             ? std::optional(box)
             : std::nullopt;
}

/// Across `axis` at `at`, from one corner of a room to the next.
void add_wall(Random& random, Site& site, int axis, double at, double from, double to) {
  const auto piece = [&](const char* name, double a, double b, double bottom) {
    const Vec2 low(at - kHalfWall, a), high(at + kHalfWall, b);
    site.objects.push_back(block(name, axis == 0 ? low : Vec2(low.reverse()),
                                 axis == 0 ? high : Vec2(high.reverse()), bottom, site.ceiling));
  };
  if (random.chance(0.12)) return piece("wall", from, to, 0);
  const double width = random.uniform(0.9, 1.5), jamb = random.uniform(from + 0.3, to - 0.3 - width);
  piece("wall", from, jamb, 0);
  piece("lintel", jamb, jamb + width, random.chance(0.15) ? random.uniform(-1.5, -1.1) : -2.05);
  piece("wall", jamb + width, to, 0);
}

void hang_tags(Random& random, Site& site, const site_map::Box& room) {
  const site_map::Solids solids(site);
  for (int side = 0; side < 4; ++side) {
    const int axis = side % 2;
    Vec2 place = room.low + random.uniform(0.1, 0.9) * (room.high - room.low);
    place[axis] = side < 2 ? room.low[axis] : room.high[axis];
    const Vec3 centre = site_map::raised(place, random.uniform(-1.7, -1)),
               inward = (side < 2 ? 1 : -1) * Vec3::Unit(axis), along = Vec3::Unit(1 - axis);
    const auto on_wall = [&](double aside) {
      return !solids.buried(centre + aside * along - 0.04 * inward, 0).empty() &&
             solids.buried(centre + aside * along + 0.05 * inward, 0).empty();
    };
    if (on_wall(-0.15) && on_wall(0) && solids.buried(centre, 0.01).empty() && on_wall(0.15) &&
        (place - Vec2(0, kStart.y())).norm() > 1.2)
      site.markers.push_back({static_cast<int>(site.markers.size()), 0.2, to_array(centre), 90.0 * side});
  }
}

}  // namespace

Site random_building(std::uint64_t seed, int rows, int columns) {
  Random random(seed, sim::RandomStream::solids);
  std::array<std::vector<double>, 2> lines{{{0}, {0}}};
  for (int axis = 0; axis < 2; ++axis) {
    for (int i = 0; i < (axis == 0 ? rows : columns); ++i)
      lines[axis].push_back(lines[axis].back() + (i > 0 && random.chance(0.2) ? random.uniform(2.2, 3)
                                                                              : random.uniform(3.5, 6.5)));
  }
  Site site{.name = "Random building",
            .ceiling = random.uniform(-3.6, -2.5),
            .border = site_map::rectangle({0, 0}, {lines[0].back(), lines[1].back()})};
  for (int axis = 0; axis < 2; ++axis) {
    for (std::size_t i = 1; i + 1 < lines[axis].size(); ++i) {
      for (std::size_t k = 1; k < lines[1 - axis].size(); ++k)
        add_wall(random, site, axis, lines[axis][i], lines[1 - axis][k - 1], lines[1 - axis][k]);
    }
  }
  for (int i = 0; i < 2 * rows * columns; ++i) {
    const double kind = random.uniform(), height = random.uniform(0.5, 2);
    const auto box = kind < 0.7   ? random_box(random, site, 0.4, 1.8, 0, -height)
                     : kind < 0.9 ? random_box(random, site, 0.3, 4, site.ceiling + height / 2, site.ceiling)
                                  : random_box(random, site, 0.4, 2, -1.4, -1.5);
    if (box) site.objects.push_back(*box);
  }
  site.markers = {{0, 0.2, {0, kStart.y() - 0.6, -0.9}}, {1, 0.2, {0, kStart.y() + 0.6, -1.1}}};
  for (int row = 0; row < rows && rows * columns < 100; ++row) {
    for (int column = 0; column < columns; ++column) {
      const Vec2 low(lines[0][row] + (row > 0 ? kHalfWall : 0),
                     lines[1][column] + (column > 0 ? kHalfWall : 0));
      const Vec2 high(lines[0][row + 1] - (row + 1 < rows ? kHalfWall : 0),
                      lines[1][column + 1] - (column + 1 < columns ? kHalfWall : 0));
      hang_tags(random, site, {low, high});
    }
  }
  return site;
}

Case random_mission(std::uint64_t seed) {
  Random random(seed, sim::RandomStream::objects);
  const int rows = random.chance(0.5) ? 2 : 3, columns = random.chance(0.5) ? 2 : 3;
  Case made{{{.site = random_building(seed, rows, columns), .start = kStart, .start_heading_deg = 180}}};
  made.options.fast = true;
  made.options.settings.set("commander.facing", std::array{"goal", "route", "tags"}[seed % 3]);
  Site real = made.options.site;
  for (int i = 0; i < rows * columns + 2; ++i) {
    const double kind = random.uniform(), height = random.uniform(0.8, 2.4);
    const auto box = kind < 0.65   ? random_box(random, real, 0.3, 1.2, 0, -height)
                     : kind < 0.85 ? random_box(random, real, 0.04, 0.12, 0, real.ceiling)
                                   : random_box(random, real, 0.3, 1, -0.8 - height / 2, real.ceiling);
    if (!box) continue;
    real.objects.push_back(*box);
    made.options.props.push_back({*box});
  }
  real.markers.clear();
  add_random_goals(made, real, random, 3);
  return made;
}

void add_random_goals(Case& made, const Site& real, Random& random, std::size_t count) {
  const Vector3 home = to_array(site_map::raised(made.options.start, -1.2));
  Planner oracle(real);
  std::vector<Goal> goals;
  std::vector<bool> reachable;
  while (goals.size() < count) {
    const Vec2 place = anywhere(random, real);
    const Vector3 goal = to_array(site_map::raised(place, random.uniform(-2, -0.7)));
    const Route stay = oracle.plan(goal, goal);
    if (stay.waypoints.empty() || stay.goal_moved) continue;
    goals.push_back({goal, random.uniform(0, 360), 1});
    reachable.push_back(!oracle.plan(home, goal).waypoints.empty());
  }
  made.options.mission = rehearsal::tour_of(goals, true);
  goals.push_back({home});
  reachable.push_back(true);

  // A goal counts if the commander says so, and the vehicle really is there.
  made.judge = [=](const rehearsal::RehearsedFlight& flight, Figures& figures) {
    constexpr double kThere = 0.3;
    std::vector<Event> ends;
    std::ranges::copy_if(flight.events, std::back_inserter(ends),
                         [](const Event& event) { return event.name.starts_with("goal_"); });
    figures["reached"] = 0;
    for (std::size_t i = 0; i < goals.size(); ++i) {
      figures["reachable"] += reachable[i] ? 1 : 0;
      if (!reachable[i] || i >= ends.size() || ends[i].name != "goal_reached") continue;
      const auto then = std::ranges::find(flight.moments, ends[i].time,
                                          [](const rehearsal::FlightSample& m) { return m.setpoint.time; });
      // Home is where it took over, if it never saw the vehicle stand.
      const Vec3 goal =
          i + 1 == goals.size() && flight.handed_over_aloft
              ? std::ranges::find(flight.moments, Control::flying,
                                  [](const rehearsal::FlightSample& m) { return m.setpoint.control; })
                    ->truth.position
              : to_vec(goals[i].position);
      figures["reached"] += (then->truth.position - goal).norm() < kThere ? 1 : 0;
    }
  };
}

}  // namespace dunlin::indoor
