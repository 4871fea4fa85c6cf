#include <gtest/gtest.h>

#include <Eigen/Geometry>

#include "commands/live/senders/landing_sender.hpp"
#include "commands/live/senders/setpoint_sender.hpp"
#include "support/random.hpp"
#include "support/tumble.hpp"

namespace dunlin::live {
namespace {

constexpr Nanoseconds kMs = 1'000'000;

TEST(Predictor, CarriesABiasedImuOnALeverToTheTruePose) {
  test::Random random;
  const test::Tumble motion;
  for (int trial = 0; trial < 10; ++trial) {
    const Transform body_T_imu = random.transform(0.3);
    const Vec3 gyro_bias = random.vector(0.05), accel_bias = random.vector(0.3);
    const auto body = [&](double t) { return motion.pose(t) * body_T_imu.inverse(); };
    const auto velocity = [&](double t) -> Vec3 {
      return (body(t + 1e-6).position - body(t - 1e-6).position) / 2e-6;
    };
    OutputPredictor predictor(to_pose(body_T_imu));
    for (Nanoseconds time = 0; time <= 1500 * kMs; time += 5 * kMs) {
      const ImuSample sample = motion.sample(time);
      predictor.add({time, to_array(to_vec(sample.angular_rate) + gyro_bias),
                     to_array(to_vec(sample.specific_force) + accel_bias)});
    }
    const State state{.time = 1000 * kMs,
                      .odometry_T_body = to_pose(body(1)),
                      .odometry_velocity = to_array(velocity(1)),
                      .gyro_bias = to_array(gyro_bias),
                      .accel_bias = to_array(accel_bias)};
    const Prediction now = predictor.predict(state, 1502 * kMs);
    EXPECT_LT((now.odometry_T_body.position - body(1.502).position).norm(), 1e-4);
    EXPECT_LT(log_rotation(now.odometry_T_body.rotation.transpose() * body(1.502).rotation).norm(), 1e-5);
    EXPECT_LT((now.velocity - velocity(1.502)).norm(), 1e-3);
  }
}

/// A vehicle that hovers at the odometry's origin, and is ordered a metre along its x.
class Hovering : public testing::Test {
 protected:
  /// A thirtieth of a second passes.
  std::optional<mavlink::Odometry> tick() {
    now += 33 * kMs;
    if (sampling) poses.add({now, {}, {0, 0, -kGravity}});
    if (estimating) estimate.state.time = now - 40 * kMs;
    if (ordering) orders.setpoint.time = now;
    const auto pose = poses.next(estimate, now);
    if (reporting) setpoints.add({now, now, Vector3{10, 20, -3}, Vector3{0, 0, kPi / 2}}, poses);
    sent = setpoints.next(orders, vehicle, 1, poses, now);
    return pose;
  }
  std::optional<mavlink::Odometry> after(double seconds) {
    for (const Nanoseconds end = now + to_nanoseconds(seconds); now < end;) tick();
    return tick();
  }
  [[nodiscard]] bool holds() const {
    const auto* target = std::get_if<mavlink::SetPositionTargetLocalNed>(&sent);
    return target != nullptr && target->type_mask == mavlink::kVelocityOnly && target->velocity[0] == 0 &&
           target->velocity[1] == 0 && target->velocity[2] == 0;
  }
  [[nodiscard]] bool silent() const { return std::holds_alternative<std::monostate>(sent); }

  Nanoseconds now = 1000 * kMs;
  bool sampling = true, estimating = true, ordering = true, reporting = true;
  PublishedState estimate;
  GuidanceOutput orders{{0, Control::flying, {1, 0, 0}, {0.5, 0, 0}, 0.25}, 0, 1};
  autopilot::VehicleStatus vehicle{{1, 1}, mavlink::kAutopilotPx4, true, true, true, false,
                                   0,      mavlink::kInAir};
  OdometrySender poses{{}};
  SetpointSender setpoints;
  SetpointSender::Message sent;
};

TEST_F(Hovering, PosesStopWhenTrackingIsLostTheImuIsSilentOrTheEstimateIsOld) {
  int resets = 0;
  for (bool* cause : {&sampling, &estimating}) {
    EXPECT_EQ(after(1).value().reset_counter, resets++);
    *cause = false;
    EXPECT_TRUE(after(0.1));
    EXPECT_FALSE(after(2.5));
    *cause = true;
  }
  estimate.state.tracking = Tracking::lost;
  EXPECT_FALSE(tick());
}

TEST_F(Hovering, TheResetCounterRisesOnAJumpOrANewFrameAndOnNothingElse) {
  tick();
  estimate.state.odometry_T_body.position[0] += 0.05;
  estimate.state.world_T_body.position[0] += 50;
  EXPECT_EQ(tick().value().reset_counter, 0);
  estimate.state.odometry_T_body.position[0] += 0.5;
  EXPECT_EQ(tick().value().reset_counter, 1);
  estimate.state.odometry_T_body.rotation = to_quaternion(yaw_rotation(0.1));
  EXPECT_EQ(tick().value().reset_counter, 2);
  ++estimate.epoch;
  EXPECT_EQ(after(1).value().reset_counter, 3);
}

TEST_F(Hovering, TheVelocitysCovarianceIsTheOdometrysOwnInTheBodysAxes) {
  estimate.state.odometry_T_body.rotation = to_quaternion(yaw_rotation(kPi / 2));
  estimate.state.odometry_velocity_sigma = {3, 2, 1};
  estimate.state.velocity_sigma = {0.1, 0.1, 0.1};
  const mavlink::Odometry pose = tick().value();
  EXPECT_NEAR(pose.velocity_covariance[0], 4, 0.01);
  EXPECT_NEAR(pose.velocity_covariance[6], 9, 0.01);
  EXPECT_NEAR(pose.velocity_covariance[11], 1, 0.01);
}

TEST_F(Hovering, MotionFromGnssIsNotSentAsOdometryNorSteeredByAndEndsInAReset) {
  EXPECT_EQ(after(1).value().reset_counter, 0);
  estimate.state.motion = MotionSource::gnss;
  EXPECT_FALSE(tick());
  EXPECT_TRUE(holds());
  EXPECT_NE(std::string_view(poses.withheld()).find("GNSS"), std::string_view::npos);
  EXPECT_STREQ(poses.objection(estimate, now), "");  // so its position still goes
  estimate.state.motion = MotionSource::camera;
  EXPECT_EQ(tick().value().reset_counter, 1);
  estimate.gnss_states += 3;  // which came and went between two poses
  EXPECT_EQ(tick().value().reset_counter, 2);
}

TEST_F(Hovering, TheImuAloneIsNoOdometry) {
  estimate.state.motion = MotionSource::other;
  EXPECT_FALSE(tick());
  poses.expect_other_sources();
  EXPECT_TRUE(tick());
}

TEST_F(Hovering, OrdersAreTurnedIntoTheAutopilotsFrame) {
  tick();
  const auto target = std::get<mavlink::SetPositionTargetLocalNed>(sent);
  EXPECT_LT((Vec3(target.position[0], target.position[1], target.position[2]) - Vec3(10, 21, -3)).norm(),
            1e-5);
  EXPECT_LT((Vec3(target.velocity[0], target.velocity[1], target.velocity[2]) - Vec3(0, 0.5, 0)).norm(),
            1e-5);
  EXPECT_NEAR(target.yaw, kPi / 2 + 0.25, 1e-5);
}

TEST_F(Hovering, ADescentThatLagsIsNotHurried) {
  orders.setpoint.position = {0, 0, 0.3};
  orders.setpoint.velocity = {0, 0, 0.35};
  tick();
  const auto target = std::get<mavlink::SetPositionTargetLocalNed>(sent);
  EXPECT_NEAR(target.position[2], -3, 0.05);
  EXPECT_NEAR(target.velocity[2], 0.35, 1e-6);
}

TEST_F(Hovering, AnyDoubtGivesAHold) {
  for (bool* cause : {&vehicle.following, &ordering, &reporting}) {
    after(1);
    ASSERT_FALSE(holds());
    *cause = false;
    after(0.6);
    EXPECT_TRUE(holds());
    *cause = true;
  }
  for (int* stale : {&orders.engagement, &orders.epoch}) {
    --*stale;
    tick();
    EXPECT_TRUE(holds());
    ++*stale;
  }
}

TEST_F(Hovering, WithNoPoseItHoldsAndThenFallsSilentForTheFailsafe) {
  tick();
  estimate.state.tracking = Tracking::lost;
  after(2.5);
  EXPECT_TRUE(holds());
  after(1);
  EXPECT_TRUE(silent());

  // Any setpoint would now end PX4's failsafe.
  vehicle.following = false;
  estimate.state.tracking = Tracking::good;
  after(5);
  EXPECT_TRUE(silent());
  vehicle.left_by_choice = true;
  tick();
  EXPECT_TRUE(holds());
}

TEST_F(Hovering, AFailsafeThatActsBeforeTheSilenceIsNotUndoneEither) {
  tick();
  estimate.state.tracking = Tracking::lost;
  after(1);
  vehicle.following = false;
  tick();
  estimate.state.tracking = Tracking::good;
  after(1);
  EXPECT_TRUE(silent());
  setpoints.resume();
  tick();
  EXPECT_TRUE(holds());
}

TEST_F(Hovering, ANewFrameBeginsWhereTheAutopilotHasItselfAndThenKeepsToTheOdometry) {
  tick();
  ++estimate.epoch;
  poses.add({now, now, Vector3{10, 20, -3}, Vector3{0, 0, kPi / 2}});
  tick();
  estimate.state.odometry_T_body.position[0] += 0.1;
  poses.add({now, now, Vector3{0, 0, 0}, Vector3{0, 0, 0}});
  const mavlink::Odometry pose = tick().value();
  EXPECT_LT((Vec3(pose.position[0], pose.position[1], pose.position[2]) - Vec3(10, 20.1, -3)).norm(), 1e-5);
  EXPECT_NEAR(2 * std::atan2(pose.q[3], pose.q[0]), kPi / 2, 1e-5);
}

TEST_F(Hovering, CopterIsAskedOnlyToHopAndIsLeftToDoIt) {
  vehicle.make = mavlink::kAutopilotArduPilot;
  vehicle.landed = mavlink::kOnGround;
  orders.climb = 1;
  vehicle.above_home = 0.25;
  tick();
  const auto command = std::get<mavlink::CommandLong>(sent);
  EXPECT_TRUE(command.command == mavlink::kTakeOff && command.param[6] == 0.55F);
  vehicle.landed = mavlink::kTakingOff;
  after(2);
  EXPECT_TRUE(silent());
  orders.climb = 0;  // the operator has pressed Hold
  tick();
  EXPECT_FALSE(silent());
}

TEST_F(Hovering, ATakeOffIsAskedForUntilItIsAnsweredAndARefusalIsCounted) {
  vehicle.make = mavlink::kAutopilotArduPilot;
  vehicle.landed = mavlink::kOnGround;
  const auto commands_in = [&](int ticks) {
    int count = 0;
    for (; ticks > 0; --ticks) count += (tick(), std::holds_alternative<mavlink::CommandLong>(sent) ? 1 : 0);
    return count;
  };
  for (const mavlink::u8 result : {mavlink::kAccepted, mavlink::kDenied}) {
    orders.climb = 1;
    EXPECT_EQ(commands_in(45), 2);
    setpoints.add(mavlink::CommandAck{mavlink::kTakeOff, result});
    EXPECT_EQ(commands_in(90), 0);
    EXPECT_EQ(setpoints.refused_take_offs(), result == mavlink::kDenied ? 1 : 0);
    orders.climb = 0;
    tick();
  }
}

TEST_F(Hovering, AGapInThePosesIsNotBlamedOnTheAutopilotButItsOwnSilenceIs) {
  after(1);
  sampling = false;
  after(1.5);
  sampling = true;
  reporting = false;  // its next report is on its way
  after(0.2);
  EXPECT_TRUE(holds());
  EXPECT_FALSE(setpoints.unmatched());
  after(2);
  EXPECT_TRUE(setpoints.unmatched());
  reporting = true;
  tick();
  EXPECT_FALSE(holds() || silent() || setpoints.unmatched());
}

TEST_F(Hovering, StartedInFlightItHasItsThreeSecondsToFindAPose) {
  setpoints.next(orders, vehicle, 1, poses, 0);
  now += 200'000 * kMs;
  estimate.state.tracking = Tracking::lost;
  after(2.5);
  EXPECT_TRUE(holds());
}

struct Abandoned : testing::Test {
  /// How often it is told to land, over so many heartbeats.
  int commands_in(int heartbeats, bool abandoned = true) {
    int count = 0;
    for (int turn = 0; turn < 10 * heartbeats; ++turn) {
      copter.heartbeats += turn % 10 == 0 ? 1 : 0;
      const auto command = landing.next(copter, abandoned);
      EXPECT_TRUE(!command || (command->command == mavlink::kLand && turn % 10 == 0));
      count += command ? 1 : 0;
    }
    return count;
  }

  autopilot::VehicleStatus copter{.make = mavlink::kAutopilotArduPilot,
                                  .following = true,
                                  .landed = mavlink::kInAir,
                                  .type = mavlink::kTypeQuadrotor};
  LandingSender landing;
};

TEST_F(Abandoned, CopterIsToldToLandOnEachHeartbeatUntilItAccepts) {
  EXPECT_EQ(commands_in(3, false), 0);
  EXPECT_EQ(commands_in(3), 3);
  landing.add(mavlink::CommandAck{mavlink::kLand, mavlink::kAccepted});
  EXPECT_EQ(commands_in(3), 0);
}

TEST_F(Abandoned, NothingIsCommandedInThePilotsModeOnTheGroundOnPx4OrOnAReceiver) {
  const autopilot::VehicleStatus flying = copter;
  copter.following = false;
  EXPECT_EQ(commands_in(3), 0);
  (copter = flying).landed = mavlink::kOnGround;
  EXPECT_EQ(commands_in(3), 0);
  (copter = flying).make = mavlink::kAutopilotPx4;
  EXPECT_EQ(commands_in(3), 0);
  copter = flying;
  landing.add({"EK3_SRC1_POSXY", autopilot::ParameterReply::read, 3});
  EXPECT_EQ(commands_in(3), 0);
}

TEST_F(Hovering, AfterTouchingDownItDescendsUntilTheAutopilotAgrees) {
  orders.setpoint.control = Control::grounded;
  orders.touched_down = true;
  tick();
  EXPECT_TRUE(std::get<mavlink::SetPositionTargetLocalNed>(sent).velocity[2] > 0.275F);
  vehicle.landed = mavlink::kOnGround;
  tick();
  EXPECT_TRUE(holds());
}

}  // namespace
}  // namespace dunlin::live
