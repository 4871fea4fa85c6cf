// Who has control, and what is refused.
#include "commanding.hpp"
#include "support/input_error.hpp"

namespace dunlin::indoor {
namespace {

using testing::HasSubstr;

TEST_F(Commanding, RefusesWhatItCannotUse) {
  EXPECT_THAT(input_error_of([&] { Commander(site, {}); }), HasSubstr("depth_camera"));
  EXPECT_THAT(input_error_of([&] { commander.go_to({{1, NAN, -1}}); }), HasSubstr("position"));
}

TEST_F(Commanding, ByAVisualMapItTurnsFromANearWallOnWhichTrackingFails) {
  state.in_map = true;
  commander.take_off();
  commander.go_to({{5, 2, -1.2}, 0});
  pass(20);
  state.tracking = Tracking::degraded;
  EXPECT_THAT(pass(2), testing::Not(HasSubstr("turned_away")));
  state.tracking = Tracking::good;
  commander.go_to({{9.2, 2, -1.2}, 0});
  pass(12);
  state.tracking = Tracking::lost;
  EXPECT_THAT(pass(4), testing::AllOf(HasSubstr("turned_away"), testing::Not(HasSubstr("handed_back"))));
  EXPECT_GT(setpoint.heading, radians(60));
  // It does not turn back to be blinded again.
  state.tracking = Tracking::good;
  pass(5);
  EXPECT_GT(setpoint.heading, radians(60));
  EXPECT_NEAR(here[0], 9.2, 0.1);
  commander.turn_to(0);
  pass(4);
  state.tracking = Tracking::lost;
  state.position_sigma = {0.8, 0.8, 0.8};
  EXPECT_THAT(pass(3.2), HasSubstr("handed_back"));
}

TEST_F(Commanding, OnlyATakeOffLeavesTheGround) {
  commander.take_off();
  EXPECT_EQ(commander.step(0).control, Control::grounded);
  commander.hold();
  commander.take_over();
  commander.go_to({{4, 4, -1}});
  EXPECT_THAT(pass(1), testing::AllOf(HasSubstr("not in the air"), HasSubstr("has not taken off")));
  EXPECT_EQ(control, Control::grounded);
  commander.take_off();
  EXPECT_THAT(pass(8.5), HasSubstr("took_off"));
}

TEST_F(Commanding, ControlThatWasHandedBackIsTakenOnlyWhenAskedForAndPossible) {
  commander.take_off();
  pass(8.5);
  state.tracking = Tracking::lost;
  EXPECT_THAT(pass(4), HasSubstr("handed_back"));
  commander.take_over();
  EXPECT_THAT(pass(1), HasSubstr("control was not taken: tracking is lost"));
  state.tracking = Tracking::good;
  commander.take_off();
  pass(1);
  EXPECT_EQ(control, Control::pilot);
  commander.take_over();
  EXPECT_EQ(pass(1), "");
  EXPECT_EQ(control, Control::flying);
}

TEST_F(Commanding, AHoldEndsALongStayAndALandingMindsTheMap) {
  commander.take_off();
  commander.go_to({{5.9, 7, -1.5}, 0, 600});
  pass(20);
  commander.hold();
  commander.land();
  EXPECT_THAT(pass(5), HasSubstr("cannot land"));
  commander.go_to({{4, 7, -1.5}});
  commander.land();
  EXPECT_THAT(pass(15), HasSubstr("landed"));
}

TEST_F(Commanding, ZonesStopATakeOffAndAreLeftEvenWithTheGoalInside) {
  commander.add_no_fly_zone(block("pad", {1, 1}, {3, 3}, 0, -2));
  commander.take_off();
  EXPECT_THAT(pass(1), HasSubstr("'pad' is in the way"));
  commander.remove_no_fly_zone("pad");
  commander.take_off();
  commander.go_to({{4.5, 2, -1.2}});
  pass(8.5);
  commander.add_no_fly_zone(block("crane", {0, 0}, {5, 4}, 0, -3));
  EXPECT_THAT(pass(8), testing::AllOf(HasSubstr("leaving_zone"), testing::Not(HasSubstr("goal_reached"))));
  EXPECT_TRUE(here[0] > 5.3 || here[1] > 4.3);
}

TEST_F(Commanding, AGoalWithTheWrongSignIsRefusedAtOnceAndBlockagesStay) {
  for (const Routing routing : {Routing::direct, Routing::site}) {
    commander = Commander(site, {.routing = routing});
    commander.remember({{5, 2, -1}});
    commander.take_off();
    commander.go_to({{3, 3, 1.2}});
    EXPECT_THAT(pass(9), HasSubstr("the goal is below the floor"));
    EXPECT_EQ(commander.blockages().size(), 1);
  }
}

}  // namespace
}  // namespace dunlin::indoor
