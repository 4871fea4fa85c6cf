// From the console's requests to orders. The vehicle is always just where it is asked to be.
#include <gmock/gmock.h>

#include "commands/live/console/flight_backend.hpp"
#include "commands/live/tasks/guidance_task.hpp"

namespace dunlin::live {
namespace {

using testing::HasSubstr;
namespace order = console::ask;

Prism pen(const std::string& name, const Vec2& low, const Vec2& high, double top = -3) {
  return {name, site_map::rectangle(low, high), 0, top};
}

class Steered : public testing::Test {
 protected:
  Steered() { link_status.vehicle.following = true; }

  /// Returns the events' names and reasons.
  std::string pass(double seconds) {
    std::string said;
    for (int i = 0; i < 20 * seconds; ++i, state.time += 50'000'000) {
      state.world_T_body.position = to_array(here);
      state.odometry_T_body.position = to_array(here - odometry_origin);
      link_status.vehicle.landed = here.z() > -0.12 ? mavlink::kOnGround : mavlink::kInAir;
      shared.link_status.set(link_status);
      shared.clock.set(state.time - host_now());
      state.odometry_resets = epoch;
      shared.estimates.push({state, epoch});
      shared.requests.push(order::SetFacing{Facing::route});  // or it would wait for one
      guidance_task.wait(), guidance_task.turn();
      if (const Setpoint setpoint = shared.orders.get().setpoint; setpoint.control == Control::flying) {
        here = to_vec(setpoint.position) + odometry_origin;
        here.z() = std::min(here.z(), -0.1);
      }
      for (const Event& event : shared.unprinted.take()) said += event.name + ": " + event.reason + "\n";
    }
    return said;
  }

  void take_off() {
    pass(0.5);
    ASSERT_EQ(backend.obey(order::TakeOff{}), "");
    ASSERT_THAT(pass(9), HasSubstr("took_off"));
  }

  Site site{.ceiling = -3,
            .border = site_map::rectangle({0, 0}, {10, 10}),
            .objects = {pen("wall", {0, 8}, {10, 8.2}), pen("desk", {4, 4}, {6, 6}, -0.7)}};
  SharedState shared;
  FlightBackend backend{shared, {.site = site}};
  GuidanceTask guidance_task{shared, site, {.routing = Routing::site}};
  LinkStatus link_status;
  State state{.time = 10'000'000'000};
  Vec3 here{2, 2, -0.1}, odometry_origin = Vec3::Zero();
  int epoch = 0;
};

TEST_F(Steered, HomeAndZonesOutliveARestartOfTheEstimator) {
  take_off();
  ASSERT_EQ(backend.obey(order::GoTo{{{8, 2, -1.2}}}), "");
  pass(10);
  ASSERT_EQ(backend.obey(order::AddZone{pen("crane", {4, 0}, {5, 3})}), "");
  pass(0.1);
  ++epoch;
  odometry_origin = here;
  EXPECT_THAT(pass(1), HasSubstr("handed_back"));
  ASSERT_EQ(backend.obey(order::Hold{}), "");
  pass(1);
  ASSERT_EQ(backend.obey(order::ReturnAndLand{}), "");
  EXPECT_THAT(pass(25), HasSubstr("landed"));
  EXPECT_LT((here - Vec3(2, 2, -0.1)).norm(), 0.1);
  EXPECT_EQ(backend.snapshot().guidance.value().zones.size(), 1);
}

TEST_F(Steered, HomeIsWhereThePilotTookOffAndNotWhereItWasHandedOver) {
  link_status.vehicle.following = false;
  pass(1);
  here = {8, 2, -1.5};
  ++epoch;
  pass(1);
  link_status.vehicle.following = true;
  pass(1);
  ASSERT_EQ(backend.obey(order::ReturnAndLand{}), "");
  EXPECT_THAT(pass(20), HasSubstr("landed: at (2.0"));
}

TEST_F(Steered, ATakeOffThatTheAutopilotRefusesIsDroppedAtOnce) {
  pass(3);
  ASSERT_EQ(backend.obey(order::TakeOff{}), "");
  pass(0.05);
  ASSERT_GT(shared.orders.get().climb, 0);
  ++link_status.refused_take_offs;
  EXPECT_THAT(pass(0.05), HasSubstr("refused the take-off"));
  EXPECT_EQ(shared.orders.get().setpoint.control, Control::grounded);
}

TEST_F(Steered, AShortGapInThePosesOnlyPausesTheTask) {
  take_off();
  ASSERT_EQ(backend.obey(order::GoTo{{{8, 2, -1.2}}}), "");
  pass(2);
  state.tracking = Tracking::lost;
  pass(2);
  state.tracking = Tracking::good;
  EXPECT_THAT(pass(10), HasSubstr("goal_reached"));
}

TEST_F(Steered, AGoalInAZoneOrAWallIsRefusedAtOnce) {
  take_off();
  ASSERT_EQ(backend.obey(order::AddZone{pen("crane", {7, 1}, {9, 3})}), "");
  EXPECT_THAT(backend.obey(order::GoTo{{{8, 2, -1.2}}}), HasSubstr("inside 'crane'"));
  EXPECT_THAT(backend.obey(order::GoTo{{{5, 8.1, -1.2}}}), HasSubstr("inside 'wall'"));
  EXPECT_EQ(backend.obey(order::RemoveZone{"crane"}), "");
  pass(5);
  EXPECT_NEAR(here.x(), 2, 0.05);
}

TEST_F(Steered, AZoneIsRefusedANameThatIsInUse) {
  pass(0.1);
  ASSERT_EQ(backend.obey(order::AddZone{pen("crane", {7, 1}, {9, 3})}), "");
  EXPECT_THAT(backend.obey(order::AddZone{pen("crane", {1, 6}, {2, 7})}), HasSubstr("already"));
  pass(0.1);
  EXPECT_EQ(backend.snapshot().guidance.value().zones.at(0).corners[0][0], 7);
}

TEST_F(Steered, WhatIsRefusedLeavesTheGoodGoalInForce) {
  take_off();
  ASSERT_EQ(backend.obey(order::AddZone{pen("crane", {8, 0}, {8.5, 8})}), "");
  ASSERT_EQ(backend.obey(order::GoTo{{{7, 7, -1.2}}}), "");
  while (here.x() < 4.2) pass(0.05);
  for (const auto& [request, reason] :
       {std::pair<console::Request, const char*>(order::GoTo{{{5, 9, -1.2}}}, "sealed off"),
        {order::GoTo{{{9.3, 5, -1.2}}}, "closed by 'crane'"},
        {order::Land{}, "cannot land"}}) {
    ASSERT_EQ(backend.obey(request), "");
    EXPECT_THAT(pass(0.1), testing::AllOf(HasSubstr("task_refused"), HasSubstr(reason)));
  }
  EXPECT_THAT(pass(8), HasSubstr("goal_reached: (7.00, 7.00"));
}

TEST_F(Steered, WithNoDepthTheOperatorIsToldThatItRoutesByTheMapAlone) {
  const GuidanceTask blind(shared, site, commander_options(Settings(), {}, {}));
  const console::Snapshot shown = backend.snapshot();
  EXPECT_EQ(shown.guidance.value().routing, Routing::site);
  EXPECT_EQ(std::ranges::count(shown.events, "no_depth", &Event::name), 1);
  EXPECT_EQ(std::ranges::count(shown.sources, "depth", &console::SourceView::name), 1);
}

TEST_F(Steered, ACameraThatDiesIsAHandBackThoughGnssCarriesThePose) {
  take_off();
  state.motion = MotionSource::gnss;
  EXPECT_THAT(pass(0.05), HasSubstr("handed_back: take control: the pose rests on GNSS"));
  EXPECT_EQ(shared.orders.get().setpoint.control, Control::pilot);
}

TEST_F(Steered, AnUnusableStateCostsNeitherAHoldNorTheHandBack) {
  take_off();
  state.position_sigma[0] = NAN;
  ASSERT_EQ(backend.obey(order::Hold{}), "");
  EXPECT_THAT(pass(4), testing::AllOf(HasSubstr("input_refused"), HasSubstr("the operator pressed Hold"),
                                      HasSubstr("handed_back")));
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
  state.position_sigma = {1.5, 1.5, 1.5};
  EXPECT_EQ(pass(0.5), "holding: the position is too uncertain\n");
}

}  // namespace
}  // namespace dunlin::live
