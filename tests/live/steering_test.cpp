// From the console's requests to orders. The vehicle is always just where it is asked to be.
#include <gmock/gmock.h>

#include "live/desk/flight_desk.hpp"
#include "live/steering/steersman.hpp"

namespace dunlin::live {
namespace {

using testing::HasSubstr;
namespace order = console::ask;

Prism pen(const std::string& name, const Vec2& low, const Vec2& high, double top = -3) {
  return {name, site::rectangle(low, high), 0, top};
}

class Steered : public testing::Test {
 protected:
  Steered() { liaison.vehicle.following = true; }

  /// Returns the events' names and reasons.
  std::string pass(double seconds) {
    std::string said;
    for (int i = 0; i < 20 * seconds; ++i, state.time += 50'000'000) {
      state.world_T_body.position = to_array(here);
      state.odometry_T_body.position = to_array(here - odometry_origin);
      liaison.vehicle.landed = here.z() > -0.12 ? mavlink::kOnGround : mavlink::kInAir;
      board.liaison.set(liaison);
      board.clock.set(state.time - host_now());
      board.estimates.push({state, epoch});
      board.requests.push(order::SetFacing{Facing::route});  // or it would wait for one
      steersman.turn();
      if (const Setpoint setpoint = board.orders.get().setpoint; setpoint.control == Control::flying) {
        here = to_vec(setpoint.position) + odometry_origin;
        here.z() = std::min(here.z(), -0.1);
      }
      for (const Event& event : board.unprinted.take()) said += event.name + ": " + event.reason + "\n";
    }
    return said;
  }

  void take_off() {
    pass(0.5);
    ASSERT_EQ(desk.obey(order::TakeOff{}), "");
    ASSERT_THAT(pass(9), HasSubstr("took_off"));
  }

  Site site{.ceiling = -3,
            .border = site::rectangle({0, 0}, {10, 10}),
            .objects = {pen("wall", {0, 8}, {10, 8.2}), pen("desk", {4, 4}, {6, 6}, -0.7)}};
  Board board;
  FlightDesk desk{board, {.site = site}};
  Steersman steersman{board, site, {.routing = Routing::site}, true};
  Liaison liaison;
  State state{.time = 10'000'000'000};
  Vec3 here{2, 2, -0.1}, odometry_origin = Vec3::Zero();
  int epoch = 0;
};

TEST_F(Steered, HomeAndZonesOutliveARestartOfTheEstimator) {
  take_off();
  ASSERT_EQ(desk.obey(order::GoTo{{{8, 2, -1.2}}}), "");
  pass(10);
  ASSERT_EQ(desk.obey(order::AddZone{pen("crane", {4, 0}, {5, 3})}), "");
  pass(0.1);
  ++epoch;
  odometry_origin = here;
  EXPECT_THAT(pass(1), HasSubstr("handed_back"));
  ASSERT_EQ(desk.obey(order::Hold{}), "");
  pass(1);
  ASSERT_EQ(desk.obey(order::ReturnAndLand{}), "");
  EXPECT_THAT(pass(25), HasSubstr("landed"));
  EXPECT_LT((here - Vec3(2, 2, -0.1)).norm(), 0.1);
  EXPECT_EQ(desk.snapshot().guidance.value().zones.size(), 1);
}

TEST_F(Steered, HomeIsWhereThePilotTookOffAndNotWhereItWasHandedOver) {
  liaison.vehicle.following = false;
  pass(1);
  here = {8, 2, -1.5};
  ++epoch;
  pass(1);
  liaison.vehicle.following = true;
  pass(1);
  ASSERT_EQ(desk.obey(order::ReturnAndLand{}), "");
  EXPECT_THAT(pass(20), HasSubstr("landed: at (2.0"));
}

TEST_F(Steered, AGoalInAZoneOrAWallIsRefusedAtOnce) {
  take_off();
  ASSERT_EQ(desk.obey(order::AddZone{pen("crane", {7, 1}, {9, 3})}), "");
  EXPECT_THAT(desk.obey(order::GoTo{{{8, 2, -1.2}}}), HasSubstr("inside 'crane'"));
  EXPECT_THAT(desk.obey(order::GoTo{{{5, 8.1, -1.2}}}), HasSubstr("inside 'wall'"));
  EXPECT_EQ(desk.obey(order::RemoveZone{"crane"}), "");
  pass(5);
  EXPECT_NEAR(here.x(), 2, 0.05);
}

TEST_F(Steered, AZoneIsRefusedANameThatIsInUse) {
  pass(0.1);
  ASSERT_EQ(desk.obey(order::AddZone{pen("crane", {7, 1}, {9, 3})}), "");
  EXPECT_THAT(desk.obey(order::AddZone{pen("crane", {1, 6}, {2, 7})}), HasSubstr("already"));
  pass(0.1);
  EXPECT_EQ(desk.snapshot().guidance.value().zones.at(0).corners[0][0], 7);
}

TEST_F(Steered, WhatIsRefusedLeavesTheGoodGoalInForce) {
  take_off();
  ASSERT_EQ(desk.obey(order::AddZone{pen("crane", {8, 0}, {8.5, 8})}), "");
  ASSERT_EQ(desk.obey(order::GoTo{{{7, 7, -1.2}}}), "");
  while (here.x() < 4.2) pass(0.05);
  for (const auto& [request, reason] :
       {std::pair<console::Request, const char*>(order::GoTo{{{5, 9, -1.2}}}, "sealed off"),
        {order::GoTo{{{9.3, 5, -1.2}}}, "closed by 'crane'"},
        {order::Land{}, "cannot land"}}) {
    ASSERT_EQ(desk.obey(request), "");
    EXPECT_THAT(pass(0.1), testing::AllOf(HasSubstr("task_refused"), HasSubstr(reason)));
  }
  EXPECT_THAT(pass(8), HasSubstr("goal_reached: (7.00, 7.00"));
}

TEST_F(Steered, WithNoDepthTheOperatorIsToldThatItRoutesByTheMapAlone) {
  const Steersman blind(board, site, commander_options(Settings(), {}, {}), true);
  const console::Snapshot shown = desk.snapshot();
  EXPECT_EQ(shown.guidance.value().routing, Routing::site);
  EXPECT_EQ(std::ranges::count(shown.events, "no_depth", &Event::name), 1);
  EXPECT_EQ(std::ranges::count(shown.sources, "depth", &console::Source::name), 1);
}

TEST_F(Steered, AHoldForANewReasonIsToldAndARepeatIsNot) {
  take_off();
  state.tracking = Tracking::lost;
  EXPECT_EQ(pass(0.5), "holding: tracking is lost\n");
  state.tracking = Tracking::good;
  pass(0.5);
  state.tracking = Tracking::lost;
  EXPECT_EQ(pass(0.5), "");
  state.tracking = Tracking::good;
  state.position_sigma = {2, 2, 2};
  EXPECT_EQ(pass(0.5), "holding: the position is too uncertain\n");
}

}  // namespace
}  // namespace dunlin::live
