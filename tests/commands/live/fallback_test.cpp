#include <gmock/gmock.h>

#include <map>

#include "commands/live/senders/correction_slew.hpp"
#include "commands/live/senders/fallback_guard.hpp"
#include "core/geodesy/world_frame.hpp"

namespace dunlin::live {
namespace {

using autopilot::ParameterReply;
using testing::ElementsAre;

class Fallback : public testing::Test {
 protected:
  /// Until the guard has nothing more to ask of an autopilot with these parameters.
  void settle(GnssTrust trust) {
    for (int turns = 0; const auto request = guard.next(vehicle, trust); ++turns) {
      ASSERT_LT(turns, 10);
      guard.asked();
      const std::string name(request->name.view());
      if (!parameters.contains(name)) {
        hear({request->name, ParameterReply::missing});
      } else if (request->value && !locked) {
        ++writes;
        hear({request->name, ParameterReply::set, parameters[name] = *request->value});
      } else {
        hear({request->name, request->value ? ParameterReply::refused : ParameterReply::read,
              parameters[name]});
      }
    }
  }
  void hear(const ParameterReply& reply) {
    if (const auto notice = guard.add(reply)) told.emplace_back(notice->name);
  }

  autopilot::VehicleStatus vehicle{
      .make = mavlink::kAutopilotArduPilot, .heard = true, .armed = true, .connections = 1};
  std::map<std::string, double> parameters{{"GPS_PRIMARY", 1}, {"GPS_AUTO_SWITCH", 4}};
  FallbackGuard guard{1};
  std::vector<std::string> told;
  int writes = 0;
  bool locked = false;
};

TEST_F(Fallback, IsBarredFromARejectionUntilTheReceiverIsTrustedAgain) {
  for (const auto& [trust, value] : {std::pair(GnssTrust::trusted, 4),
                                     {GnssTrust::suspect, 4},
                                     {GnssTrust::rejected, 0},
                                     {GnssTrust::none, 0},
                                     {GnssTrust::suspect, 0},
                                     {GnssTrust::trusted, 4},
                                     {GnssTrust::none, 4}}) {
    settle(trust);
    EXPECT_EQ(parameters["GPS_AUTO_SWITCH"], value);
    EXPECT_STREQ(guard.objection(0), "");
  }
  EXPECT_THAT(told, ElementsAre("fallback_barred", "fallback_allowed"));
}

TEST_F(Fallback, OnPx4ItsOwnValueIsPutBackOnDisarming) {
  vehicle.make = mavlink::kAutopilotPx4;
  parameters = {{"EKF2_AGP0_CTRL", 1}, {"EKF2_GPS_CTRL", 5}};
  settle(GnssTrust::rejected);
  EXPECT_EQ(parameters["EKF2_GPS_CTRL"], 0);
  vehicle.armed = false;
  settle(GnssTrust::rejected);
  EXPECT_EQ(parameters["EKF2_GPS_CTRL"], 5);
}

TEST_F(Fallback, NothingIsWrittenToAnAutopilotThatDoesNotNavigateOnUs) {
  parameters["GPS_PRIMARY"] = 0;
  settle(GnssTrust::rejected);
  ++vehicle.connections;
  parameters.clear();
  settle(GnssTrust::rejected);
  EXPECT_EQ(writes, 0);
  EXPECT_STREQ(guard.objection(0), "");
}

TEST_F(Fallback, ThePilotHasTheLastWord) {
  settle(GnssTrust::rejected);
  hear({"GPS_AUTO_SWITCH", ParameterReply::read, parameters["GPS_AUTO_SWITCH"] = 1});
  settle(GnssTrust::rejected);
  settle(GnssTrust::trusted);
  EXPECT_EQ(parameters["GPS_AUTO_SWITCH"], 1);
  settle(GnssTrust::rejected);
  EXPECT_EQ(parameters["GPS_AUTO_SWITCH"], 0);
}

TEST_F(Fallback, ARefusalIsToldOnce) {
  locked = true;
  settle(GnssTrust::rejected);
  settle(GnssTrust::rejected);
  EXPECT_THAT(told, ElementsAre("fallback_refused"));
}

TEST_F(Fallback, ARestartInFlightDoesNotPassTheSpooferOn) {
  settle(GnssTrust::rejected);
  guard = FallbackGuard(1);
  // Fixes may come long before the first heartbeat.
  guard.next({}, GnssTrust::trusted);
  EXPECT_STREQ(guard.objection(-5'000'000'000), "");
  ASSERT_TRUE(guard.next(vehicle, GnssTrust::trusted));
  EXPECT_STRNE(guard.objection(0), "");
  settle(GnssTrust::trusted);
  EXPECT_EQ(parameters["GPS_AUTO_SWITCH"], 0);
  EXPECT_STRNE(guard.objection(60'000'000'000), "");
  vehicle.armed = false;
  settle(GnssTrust::trusted);
  EXPECT_EQ(parameters["GPS_AUTO_SWITCH"], 4);
  EXPECT_STREQ(guard.objection(61'000'000'000), "");
}

TEST_F(Fallback, APilotWhoChangesToUsInFlightGetsOurPositions) {
  parameters = {{"GPS_PRIMARY", 0}, {"GPS_AUTO_SWITCH", 0}};
  settle(GnssTrust::rejected);
  hear({"GPS_PRIMARY", ParameterReply::read, parameters["GPS_PRIMARY"] = 1});
  settle(GnssTrust::rejected);
  EXPECT_STREQ(guard.objection(0), "");
  vehicle.armed = false;
  settle(GnssTrust::trusted);
  EXPECT_EQ(writes, 0);
}

TEST_F(Fallback, AnOwnersChoiceOfNoFallbackIsNotTakenForARejectionWhenTheLinkReturns) {
  parameters["GPS_AUTO_SWITCH"] = 0;
  vehicle.armed = false;
  settle(GnssTrust::trusted);
  vehicle.armed = true;
  ++vehicle.connections;
  settle(GnssTrust::trusted);
  EXPECT_STREQ(guard.objection(0), "");
  EXPECT_THAT(told, ElementsAre());
}

TEST_F(Fallback, AnAutopilotThatAnswersNothingStillGetsPositions) {
  ASSERT_TRUE(guard.next(vehicle, GnssTrust::trusted));
  guard.asked();
  EXPECT_STRNE(guard.objection(0), "");
  EXPECT_STREQ(guard.objection(1'500'000'000), "");
}

// It flies north at 10 m/s, and after a second the estimate steps east.
TEST(CorrectionSlew, AStepIsSentAsAGentleMotionWithAVelocityThatAgrees) {
  const WorldFrame frame({47, 8, 500});
  for (const double step : {3.0, 20.0, 150.0}) {
    CorrectionSlew slew;
    Vec2 last_position(-1, 0), last_velocity(10, 0);
    double overshoot = 0;
    for (int tick = 0; tick < 800; ++tick) {
      const Vec3 estimate(tick, tick < 10 ? 0 : step, 0);
      const auto [offset, rate] =
          slew.add(tick * Nanoseconds{100'000'000}, frame.place_of(estimate), {10, 0}, false);
      const Vec2 position = estimate.head<2>() + offset, velocity = Vec2(10, 0) + rate;
      ASSERT_LT((position - last_position - 0.05 * (velocity + last_velocity)).norm(), 0.01) << tick;
      ASSERT_LT((velocity - last_velocity).norm(), 0.021);
      std::tie(last_position, last_velocity) = std::tie(position, velocity);
      overshoot = std::max(overshoot, offset.y());
    }
    EXPECT_NEAR(last_position.y(), step, 0.05);
    EXPECT_LT(overshoot, 0.05);
  }
}

TEST(CorrectionSlew, OnTheGroundAndAfterASilenceAStepGoesAtOnce) {
  const WorldFrame frame({47, 8, 500});
  CorrectionSlew slew;
  slew.add(0, frame.place_of({0, 0, 0}), {0, 0}, false);
  EXPECT_EQ(slew.add(100'000'000, frame.place_of({9, 0, 0}), {0, 0}, true).position.norm(), 0);
  EXPECT_EQ(slew.add(9'000'000'000, frame.place_of({0, 0, 0}), {0, 0}, false).position.norm(), 0);
  EXPECT_NEAR(slew.add(9'100'000'000, frame.place_of({9, 0, 0}), {0, 0}, false).position.x(), -9, 0.01);
}

}  // namespace
}  // namespace dunlin::live
