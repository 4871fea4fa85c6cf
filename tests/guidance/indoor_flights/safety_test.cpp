// What the commander must never do.
#include "commanding.hpp"
#include "mapping/occupancy/guard.hpp"
#include "support/input_error.hpp"

namespace dunlin::indoor {
namespace {

using testing::HasSubstr;
using testing::Not;

double least_distance(const std::vector<Vec3>& flown, const Prism& prism) {
  double least = INFINITY;
  for (const Vec3& point : flown)
    least = std::min(least, -site_map::depth_in(site_map::to_ring(prism.corners), site_map::flat(point)));
  return least;
}

double fastest_climb(const std::vector<Vec3>& flown) {
  double fastest = 0;
  for (std::size_t i = 1; i < flown.size(); ++i)
    fastest = std::max(fastest, 20 * (flown[i - 1].z() - flown[i].z()));
  return fastest;
}

TEST(Guard, KeepsItsDistanceFromTheRimOfAVehicleOfAnySize) {
  for (const double radius : {0.2, 0.6, 1.0}) {
    const auto allowed = [&](const Vec3& point) {
      const occupancy::Scan scan{.points = {point.cast<float>()}};
      return occupancy::guard(scan, Vec3::Zero(), Vec3::UnitX(), {radius, 0.1}, 1).velocity.norm();
    };
    EXPECT_EQ(allowed({radius + 0.39, 0, 0}), 0) << radius;
    EXPECT_EQ(allowed({radius + 1.01, 0, 0}), 1) << radius;
    EXPECT_EQ(allowed({0.3, radius - 0.01, 0.09}), 0) << radius;
  }
}

TEST_F(Commanding, PlacedMetresAwayItStopsAndRoutesFromWhereItIs) {
  const Prism wall = block("wall", {6, 3.5}, {6.2, 10}, 0, -3);
  commander = Commander(room(10, 10, {wall}), {.routing = Routing::site});
  commander.take_off();
  commander.go_to({{9, 2, -1.2}});
  while (here[0] < 4.5) pass(0.05);
  site_T_odometry.position.y() = 4;
  EXPECT_THAT(pass(25),
              testing::AllOf(HasSubstr("a correction moved the estimate by 4.0"), HasSubstr("goal_reached")));
  EXPECT_GT(least_distance(flown, wall), 0.3);
  EXPECT_LT((flown.back() - Vec3(9, 2, -1.2)).norm(), 0.1);
}

TEST_F(Commanding, PlacedBeyondAWallItDoesNotMakeStraightForItsStation) {
  const Prism wall = block("wall", {0, 4}, {7, 4.2}, 0, -3);
  for (const bool held : {false, true}) {
    commander = Commander(room(10, 10, {wall}), {.routing = Routing::site});
    here = {2, 2, -0.1};
    site_T_odometry = {};
    commander.take_off();
    commander.go_to({{5, 2, -1.2}});
    pass(17);
    if (held) commander.hold();
    site_T_odometry.position.y() = 4;
    pass(30);
    EXPECT_GT(least_distance(flown, wall), 0.3);
    EXPECT_LT((flown.back() - Vec3(5, held ? 6 : 2, -1.2)).norm(), 0.1);
  }
}

TEST_F(Commanding, PlacedOverADeskItBreaksOffALanding) {
  commander.take_off();
  commander.go_to({{4, 7, -2}});
  commander.land();
  while (pass(0.05).find("goal_reached") == std::string::npos) {
  }
  pass(1);
  site_T_odometry.position.x() = 3;
  EXPECT_THAT(pass(20), HasSubstr("landed: at (4.0"));
  for (const Vec3& point : flown) EXPECT_FALSE(point.x() > 5.8 && point.z() > -0.95);
}

TEST_F(Commanding, OdometryThatTheTagsContradictIsNotFlownOn) {
  commander.take_off();
  commander.go_to({{9, 2, -1.2}});
  pass(8);
  state.velocity_sigma = {0.8, 0.8, 0.8};
  EXPECT_THAT(pass(4), HasSubstr("handed_back: take control: the speed is too uncertain"));
}

TEST_F(Commanding, AGoalInAZoneIsGivenUpAndNotFlownWhenTheZoneGoes) {
  for (const bool zone_first : {true, false}) {
    commander = Commander(site, {.routing = Routing::site});
    here = {2, 2, -0.1};
    commander.take_off();
    pass(8.5);
    const Prism crane = block("crane", {7, 1}, {9, 3}, 0, -3);
    if (zone_first) commander.add_no_fly_zone(crane);
    commander.go_to({{8, 2, -1.2}});
    commander.land();
    if (!zone_first) commander.add_no_fly_zone(crane);
    commander.remove_no_fly_zone("crane");
    EXPECT_THAT(pass(15), testing::AllOf(HasSubstr("the goal is inside 'crane'"), Not(HasSubstr("landed"))));
    EXPECT_NEAR(here[0], 2, 0.1);
  }
}

TEST_F(Commanding, ARestartLosesTheOdometrysFrameAndNothingElse) {
  commander.remember({{5, 5, -1}});
  commander.take_off();
  commander.go_to({{8, 2, -1.2}});
  pass(18);
  commander.restart();
  site_T_odometry = {yaw_rotation(1), {8, 2, 0}};
  here = {0, 0, -1.2};
  pass(1);
  EXPECT_EQ(control, Control::pilot);
  commander.take_over();
  commander.return_home();
  commander.land();
  EXPECT_THAT(pass(20), HasSubstr("landed: at (2.00, 2.00"));
  EXPECT_EQ(commander.blockages().size(), 1);
}

TEST_F(Commanding, AZoneDoesNotReplaceAnotherOfItsName) {
  commander.add_no_fly_zone(block("pad", {1, 1}, {3, 3}, 0, -2));
  EXPECT_THAT(input_error_of([&] {
                commander.add_no_fly_zone(block("pad", {7, 1}, {9, 3}, 0, -2));
              }),
              HasSubstr("already"));
  commander.take_off();
  EXPECT_THAT(pass(1), HasSubstr("'pad' is in the way"));
}

TEST_F(Commanding, ItDoesNotTakeOffUnderAThinMappedPipe) {
  commander =
      Commander(room(10, 10, {block("pipe", {2.04, 0}, {2.1, 10}, -0.6, -0.65)}), {.routing = Routing::site});
  commander.take_off();
  EXPECT_THAT(pass(2), HasSubstr("'pipe' is in the way"));
  EXPECT_EQ(control, Control::grounded);
}

TEST_F(Commanding, ItClimbsSlowlyThroughWhatItCannotSeeAndComesDownOnContact) {
  highest = -0.8;
  commander.take_off();
  commander.go_to({{4, 2, -0.5}});
  EXPECT_THAT(pass(14), testing::AllOf(HasSubstr("touched something"), HasSubstr("landed")));
  EXPECT_LT(fastest_climb(flown), 0.21);
  EXPECT_LT((to_vec(here) - Vec3(2, 2, -0.1)).norm(), 0.02);
  EXPECT_EQ(commander.tasks_left(), 0);
}

TEST_F(Commanding, AClimbToAGoalIsAsCarefulAsATakeOff) {
  highest = -1.9;
  commander.take_off();
  commander.go_to({{2, 2, -2.6}});
  EXPECT_THAT(pass(16), testing::AllOf(HasSubstr("goal_unreachable"), HasSubstr("touched something")));
  EXPECT_LT(fastest_climb(flown), 0.21);
  EXPECT_GT(here[2], -1.7);
}

rehearsal::RehearsedFlight take_off_under(const Prism& thing) {
  Case made = make_case("hold", 1);
  made.options.fast = true;
  made.options.props = {{thing}};
  made.options.longest_s = 20;
  made.options.mission = rehearsal::tour_of({}, false);
  return rehearsal::rehearse(made.options);
}

TEST(TakeOff, ComesDownFromAnUnmappedShelfThatItSees) {
  for (const double half : {0.4, 1.5}) {
    const rehearsal::RehearsedFlight flight =
        take_off_under(block("shelf", Vec2::Constant(2.5 - half), Vec2::Constant(2.5 + half), -1, -1.1));
    EXPECT_GT(flight.least_clearance(), 0.025) << half;
    EXPECT_EQ(flight.times_of("landed").size(), 1) << half;
    EXPECT_THAT(flight.times_of("took_off"), testing::IsEmpty()) << half;
  }
}

TEST(TakeOff, ComesDownFromALampThatItCanOnlyTouch) {
  const rehearsal::RehearsedFlight flight = take_off_under(block("lamp", {2.45, 2.45}, {2.6, 2.6}, -1, -3));
  EXPECT_TRUE(flight.touched);
  EXPECT_FALSE(flight.collided());
  EXPECT_EQ(flight.times_of("landed").size(), 1);
}

TEST(Guard, StopsALargeVehicleShortOfAnUnmappedWall) {
  Case made = make_case("rod", 1);
  made.options.fast = true;
  made.options.longest_s = 27;
  made.options.settings.set("commander.radius", "1");
  made.options.settings.set("commander.horizontal_buffer", "1.2");
  made.options.props = {{block("wall", {7, 0}, {7.1, 5}, 0, -3)}};
  const rehearsal::RehearsedFlight flight = rehearsal::rehearse(made.options);
  EXPECT_EQ(flight.times_of("guard_stopped").size(), 1);
  EXPECT_GT(flight.least_clearance(), 0.25);
}

TEST(TakeOff, GoesUpBesideAnUnmappedPillar) {
  const rehearsal::RehearsedFlight flight = take_off_under(block("pillar", {1.8, 2.4}, {2.05, 2.6}, 0, -3));
  EXPECT_EQ(flight.times_of("took_off").size(), 1);
}

}  // namespace
}  // namespace dunlin::indoor
