#include <gmock/gmock.h>

#include "sim/outdoor/files/scenario_file.hpp"
#include "sim/sitl/ardupilot.hpp"
#include "sim/sitl/mission_plan.hpp"
#include "sim/sitl/sitl_world.hpp"
#include "sim/sitl/ublox.hpp"

namespace dunlin::sitl {
namespace {

using testing::HasSubstr, testing::ThrowsMessage;

SitlWorld small_world(const std::vector<std::string_view>& faults, std::vector<std::string> changes = {}) {
  changes.insert(changes.end(), {"camera.width=64", "camera.height=48", "wind.speed=0"});
  WorldOptions options{.scenario = sim::load_scenario("mission", changes)};
  for (const std::string_view text : faults) options.faults.push_back(parse_fault(text));
  return SitlWorld(std::move(options));
}

/// It stands for a second, and then climbs.
Actuators climbing(const SitlWorld& world) {
  return world.time() < 1'000'000'000 ? Actuators{} : Actuators{0.6, 0.6, 0.6, 0.6};
}

TEST(SitlWorld, AFaultCountsFromLiftOffAndFixesComeLate) {
  for (const bool in_scenario : {false, true}) {
    SitlWorld world =
        in_scenario ? small_world({}, {"gnss.fault=lost", "gnss.onset_s=12"}) : small_world({"lost@2s"});
    Nanoseconds last_fix = 0;
    while (world.time() < 6'000'000'000) {
      for (const Measurement& reading : world.step(climbing(world)).others) {
        if (!std::holds_alternative<GnssFix>(reading)) continue;
        EXPECT_EQ(world.time() - time_of(reading), 100'000'000);
        last_fix = time_of(reading);
      }
    }
    const std::vector<Event> events = world.take_events();
    ASSERT_EQ(events.size(), 2U);
    EXPECT_EQ(events[0].name, "lift_off");
    EXPECT_NEAR(to_seconds(events[1].time - events[0].time), 2, 0.002);
    EXPECT_NEAR(to_seconds(events[1].time - last_fix), 0.1, 0.1);
  }
}

TEST(SitlWorld, ACoveredLensIsDarkAndAKilledCompanionComesBack) {
  SitlWorld world = small_world({"cover:1@0.5s", "kill:2@1s"});
  int dark = 0, pictures = 0, dead = 0;
  while (world.time() < 5'000'000'000) {
    world.step(climbing(world));
    dead += world.companion_dead() ? 1 : 0;
    for (const Picture& picture : world.take_pictures()) {
      ++pictures;
      dark += std::ranges::max(std::get<StampedImage>(picture).image.pixels) < 10 ? 1 : 0;
    }
  }
  EXPECT_EQ(pictures, 49);
  EXPECT_EQ(dark, 10);
  EXPECT_EQ(dead, 2000);
}

TEST(SitlWorld, AFallIsACrashAtTheSpeedThatItsHeightGives) {
  SitlWorld world = small_world({});
  while (world.true_pose().position.z() > -1.5) world.step(climbing(world));
  double top = 0;
  while (!world.crashed() && world.time() < 20'000'000'000) {
    world.step({});
    top = std::max(top, -world.true_pose().position.z() - 0.2);
  }
  const std::vector<Event> events = world.take_events();
  ASSERT_EQ(events.size(), 3U);
  EXPECT_EQ(events[2].name, "crash");
  EXPECT_NEAR(std::stod(events[1].reason.substr(3)), std::sqrt(2 * 9.81 * top), 0.15);
}

TEST(SitlWorld, RefusesAPathThatBeginsInTheAir) {
  EXPECT_THAT([] { SitlWorld({.scenario = sim::load_scenario("square")}); },
              ThrowsMessage<InputError>(HasSubstr("begins in the air")));
}

TEST(MissionPlan, HasTheCornersOfThePathAndEndsWithTheAutopilotsReturn) {
  const sim::PlannedFlight path(sim::load_scenario("mission"), 1);
  const std::vector<mavlink::MissionItemInt> items = plan_mission(path);
  std::vector<int> commands;
  for (const auto& item : items) commands.push_back(item.command);
  ASSERT_THAT(commands, testing::ElementsAre(22, 178, 16, 16, 20));
  const auto place = [&](int i) {
    return path.earth().from_geodetic({1e-7 * items[i].x, 1e-7 * items[i].y, 550});
  };
  EXPECT_NEAR(place(2).norm(), 800, 1);
  EXPECT_NEAR((place(3) - place(2)).norm(), 600, 1);
  EXPECT_NEAR(float{items[3].z}, 60, 1);
}

TEST(MissionPlan, APathThatLandsElsewhereIsFlownToItsEnd) {
  const sim::PlannedFlight path(
      sim::load_scenario(
          "mission",
          {"vehicle.path=[rest 1, spin-up 1, takeoff 20, speed 10 6, straight 9, stop 6, land 30]"}),
      1);
  EXPECT_EQ(plan_mission(path).size(), 4U);
}

TEST(InjectedFault, IsReadOrRefusedWithItsReason) {
  const InjectedFault drag = parse_fault("drag-off:0.5@500m"), cover = parse_fault("cover@20s");
  EXPECT_EQ(std::tie(drag.gnss, drag.size, drag.beyond_m, drag.after_s),
            std::tuple(sim::GnssFault::drag_off, 0.5, 500, 0));
  EXPECT_EQ(std::tie(cover.kind, cover.size, cover.after_s),
            std::tuple(InjectedFault::Kind::cover, std::nullopt, 20));
  for (const auto& [text, reason] : {std::pair("jump", "what and when"),
                                     {"jump@5", "what and when"},
                                     {"jam@5s", "the faults are lost"},
                                     {"jump:@5s", "not a number"},
                                     {"jump@s", "not a number"},
                                     {"kill:-1@5s", "not a number"},
                                     {"replayed:61@5s", "from 0 to 60"}})
    EXPECT_THAT([words = text] { parse_fault(words); }, ThrowsMessage<InputError>(HasSubstr(reason))) << text;
}

TEST(ServoFrame, GivesMotorsFromZeroAndSurfacesAboutTheMiddle) {
  const std::uint16_t words[20] = {18458, 1000, 7, 0, 1100, 1900, 1250, 0};
  const std::string_view datagram(reinterpret_cast<const char*>(words), sizeof words);
  EXPECT_EQ(read_servo_frame(datagram, sim::VehicleKind::multirotor)->actuators,
            (Actuators{0.1, 0.9, 0.25, 0}));
  EXPECT_EQ(read_servo_frame(datagram, sim::VehicleKind::fixed_wing)->actuators, (Actuators{-1, 1, 0.25, 0}));
  EXPECT_EQ(read_servo_frame(datagram, sim::VehicleKind::fixed_wing)->count, 7U);
  EXPECT_FALSE(read_servo_frame(datagram.substr(0, 10), sim::VehicleKind::multirotor));
  EXPECT_FALSE(read_servo_frame(datagram.substr(2), sim::VehicleKind::multirotor));
}

// The offsets are those of u-blox's interface description. 2025-06-15 began GPS week 2371.
TEST(Ublox, PutsTheFixWhereAReceiverDoes) {
  const std::string bytes =
      ublox_epoch(kPowerOnUnixSeconds * 1'000'000'000, GnssFix{0, 46.8, -7.2, 550, true, {1, 2, 3}});
  const auto number = [&](std::size_t at) {
    return *reinterpret_cast<const std::int32_t*>(bytes.substr(at, 4).data());
  };
  ASSERT_EQ(bytes.size(), 8U + 16 + 8 + 92);
  constexpr int kPvt = 24 + 6;
  EXPECT_EQ(number(6 + 8) & 0xFFFF, 2371);
  EXPECT_EQ(number(kPvt), 1000 * (15 * 3600 + 6 * 60 + 40 + 18));
  EXPECT_EQ(bytes[kPvt + 20], 3);
  EXPECT_EQ(number(kPvt + 24), -72'000'000);
  EXPECT_EQ(number(kPvt + 28), 468'000'000);
  EXPECT_EQ(number(kPvt + 56), 3000);
  EXPECT_EQ(ublox_epoch(0, std::nullopt)[kPvt + 20], 0);
}

}  // namespace
}  // namespace dunlin::sitl
