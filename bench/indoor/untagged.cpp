#include "bench/indoor/untagged.hpp"

#include "bench/indoor/buildings.hpp"
#include "mapping/visual_map/visual_map.hpp"
#include "sim/indoor/furniture.hpp"
#include "sim/outdoor/random.hpp"

namespace dunlin::indoor {
namespace {

rehearsal::IndoorScene hall_with_aisles(std::uint64_t seed) {
  constexpr int kAisles = 3;
  constexpr double kHall = 4.5, kLength = 11, kWidth = 2.4, kRack = 0.6, kAcross = 3 * kWidth + 2 * kRack;
  sim::Random random(seed, sim::RandomStream::solids);
  rehearsal::IndoorScene scene{
      .site = {.name = "Store", .ceiling = -3, .border = site_map::rectangle({0, 0}, {kLength, kAcross})},
      .start = {2.4, 2},
      .start_heading_deg = 180};
  std::vector<Prism>& objects = scene.site.objects;
  for (int i = 0; i < kAisles; ++i) {
    const double left = i * (kWidth + kRack);
    scene.decor.aisles.push_back({{kHall, left}, {kLength, left + kWidth}});
    if (i > 0) objects.push_back(block("rack", {kHall, left - kRack}, {kLength, left}, 0, -3));
    objects.push_back(block("pier", {7, left}, {7.4, left + 0.3}, 0, -3));
    objects.push_back(block("pier", {9, left + kWidth - 0.3}, {9.4, left + kWidth}, 0, -3));
  }
  for (int i = 0; i < 5; ++i) {
    const Vec2 low{0.1, 0.3 + 1.6 * i + random.uniform(0, 0.4)};
    const Vec2 size{random.uniform(0.4, 0.7), random.uniform(0.5, 1.1)};
    objects.push_back(block("cabinet", low, low + size, 0, random.uniform(-1.8, -0.6)));
  }
  return scene;
}

Vec3 position_at(const rehearsal::RehearsedFlight& flight, Nanoseconds time) {
  return std::ranges::min(
             flight.moments, {},
             [&](const rehearsal::FlightSample& moment) { return std::abs(moment.setpoint.time - time); })
      .truth.position;
}

Vec2 somewhere_in(sim::Random& random, const site_map::Box& box) {
  return box.low + (box.high - box.low).cwiseProduct(Vec2{random.uniform(), random.uniform()});
}

}  // namespace

rehearsal::IndoorScene untagged_building(const std::string& kind, std::uint64_t seed) {
  if (kind != "rooms" && kind != "aisles") throw InputError("there is no building of the kind " + kind);
  rehearsal::IndoorScene scene =
      kind == "aisles"
          ? hall_with_aisles(seed)
          : rehearsal::IndoorScene{.site = random_building(seed, 2, 2 + static_cast<int>(seed % 2)),
                                   .start = {2.4, 2},
                                   .start_heading_deg = 180};
  scene.site.markers.clear();
  scene.seed = scene.decor.seed = seed;
  scene.decor.lifelike = true;
  return scene;
}

Case mapping_flight(const rehearsal::IndoorScene& building) {
  sim::Random random(building.seed, sim::RandomStream::gnss);
  rehearsal::RehearsalOptions options{building};
  options.piloted = options.makes_map = true;
  const Vec2 stated = building.start + 0.2 * random.normal2();
  options.site_T_start = to_pose({yaw_rotation(radians(building.start_heading_deg + 4 * random.normal())),
                                  site_map::raised(stated, building.site.floor)});
  return {options, [](const rehearsal::RehearsedFlight& flight, Figures& figures) {
            const std::vector<MapPlace>& places = flight.map->places;
            const auto count = static_cast<double>(places.size());
            figures.insert({{"tied", flight.map->site ? 1 : 0}, {"places", count}});
            double squares = 0;
            for (const MapPlace& place : places) {
              const double error = (place.map_T_view.position - position_at(flight, place.time)).norm();
              squares += square(error);
              figures["map_worst_m"] = std::max(figures["map_worst_m"], error);
              figures["map_sigma_m"] += place.sigma / count;
              figures["map_within_3_sigma"] +=
                  error < 3 * std::max(place.sigma, place.height_sigma) ? 1 / count : 0;
            }
            figures["map_rms_m"] = std::sqrt(squares / std::max(count, 1.0));
          }};
}

Case later_mission(const rehearsal::IndoorScene& building, std::uint64_t seed) {
  constexpr double kMoved = 0.2, kPad = 0.45;
  sim::Random random(seed, sim::RandomStream::objects);
  Case made{{building}};
  rehearsal::RehearsalOptions& options = made.options;
  options.seed = options.decor.light = seed;
  options.start_heading_deg = random.uniform(0, 360);
  site_map::Box floor = site_map::box_of(site_map::to_ring(building.site.border));
  if (const auto& aisles = building.decor.aisles; !aisles.empty() && seed % 2 == 0) {
    floor = aisles[seed / 2 % aisles.size()];
    floor.low.x() += 2;
    options.start_heading_deg = random.uniform(-60, 60);
  }
  // It stands where the mapping flight could have gone, with nothing above it.
  const rehearsal::Building mapped = building.building();
  Planner planner(building.site);
  const occupancy::Airframe column{0.2, 0.9};
  const auto above = [](const Vec2& place) { return Vector3{place.x(), place.y(), -1.2}; };
  do {
    options.start = somewhere_in(random, floor);
  } while (mapped.clearance(site_map::raised(options.start, -0.9), column) < kPad ||
           planner.plan(above(building.start), above(options.start)).waypoints.empty());

  Site real = building.site;
  real.objects = options.real_objects = rehearsal::with_furniture_moved(real, kMoved, options.start, seed);
  add_random_goals(made, real, random, 2);
  return made;
}

}  // namespace dunlin::indoor
