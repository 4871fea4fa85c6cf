#include <gtest/gtest.h>

#include "sim/sitl/closed_loop_flight.hpp"

namespace dunlin::sitl {
namespace {

void fly_for(double seconds, VehicleModel& vehicle, const Actuators& actuators,
             const Surroundings& air = {}) {
  for (long step = std::lround(1e9 * seconds / kPhysicsStep); step > 0; --step)
    vehicle.advance(actuators, air);
}

/// The root of 0.65 u^2 + 0.35 u = 0.39, which the autopilots are told is the thrust to hover.
const double kHoverCommand = (std::sqrt(0.35 * 0.35 + 4 * 0.65 * 0.39) - 0.35) / 1.3;
const Surroundings kHighUp{.ground_down = 1e4};

TEST(Quadrotor, StandsStillOnItsLegsInAWind) {
  const auto vehicle = make_quadrotor(1, 0.2);
  fly_for(20, *vehicle, {}, {.wind = {6, 0, 0}});
  EXPECT_TRUE(vehicle->supported());
  EXPECT_LT((vehicle->body().ned_T_body.position - Vec3(0, 0, -0.2)).norm(), 3e-3);
}

TEST(Quadrotor, HoversOnTheThrustThatItsAutopilotIsToldOf) {
  const auto vehicle = make_quadrotor(0, 0.2);
  const double u = kHoverCommand;
  fly_for(1, *vehicle, {u, u, u, u}, kHighUp);
  EXPECT_LT(vehicle->body().acceleration.norm(), 0.05);
  EXPECT_LT(vehicle->body().rate.norm(), 1e-9);
}

// Front right and back left turn anticlockwise, so they turn the airframe clockwise.
TEST(Quadrotor, HasTheMotorOrderOfAnXFrame) {
  const Vec3 signs[] = {{-1, 1, 1}, {1, -1, 1}, {1, 1, -1}, {-1, -1, -1}};
  for (int motor = 0; motor < 4; ++motor) {
    const auto vehicle = make_quadrotor(0, 0.2);
    Actuators actuators{};
    actuators[motor] = 0.3;
    fly_for(0.05, *vehicle, actuators, kHighUp);
    EXPECT_EQ(vehicle->body().rate.cwiseSign(), signs[motor]) << motor;
  }
}

TEST(FixedWing, IsHeldUntilItsMotorHasRunUpAndThenGlides) {
  const auto vehicle = make_fixed_wing(0);
  fly_for(5, *vehicle, {0, 0, 0.3, 0});
  EXPECT_TRUE(vehicle->supported());
  EXPECT_LT(vehicle->body().velocity.norm(), 1e-9);
  fly_for(2, *vehicle, {0, 0, 1, 0}, kHighUp);
  EXPECT_FALSE(vehicle->supported());
  EXPECT_GT(vehicle->body().velocity.x(), 11);

  // With the elevator central it trims at no angle of attack: a lift of 0.25 and a drag of 0.044.
  fly_for(120, *vehicle, {}, kHighUp);
  const Vec3 velocity = vehicle->body().velocity;
  EXPECT_NEAR(velocity.x() / velocity.z(), 0.25 / 0.04375, 0.1);
  EXPECT_NEAR(velocity.norm(), std::sqrt(2 * 2 * 9.81 / (1.225 * 0.45 * std::hypot(0.25, 0.04375))), 0.1);
}

TEST(FixedWing, RollsRightPitchesUpAndYawsRightOnPositiveCommands) {
  for (const auto& [channel, axis] : {std::pair(0, 0), {1, 1}, {3, 2}}) {
    const auto vehicle = make_fixed_wing(0);
    Actuators actuators{0, 0, 1, 0};
    fly_for(3, *vehicle, actuators, kHighUp);
    const double before = vehicle->body().rate[axis];
    actuators[channel] = 0.5;
    fly_for(0.15, *vehicle, actuators, kHighUp);
    EXPECT_GT(vehicle->body().rate[axis] - before, 0.1) << channel;
  }
}

TEST(ClosedLoopFlight, ItsInertialReadingsIntegrateToItsPath) {
  ClosedLoopFlight flight({}, 1);
  const auto vehicle = make_quadrotor(0.5, 0.2);
  flight.add(*vehicle);
  for (int step = 0; step < 4000; ++step) {
    const double wobble = 0.02 * std::cos(0.01 * step);
    vehicle->advance({0.7 + (step > 500 ? wobble : 0), 0.7, 0.7, 0.7}, {});
    flight.add(*vehicle);
  }
  constexpr double kStep = 1e-3;
  Transform pose = flight.motion(0).world_T_body;
  Vec3 velocity = Vec3::Zero();
  for (int step = 0; step < 4000; ++step) {
    const sim::Inertial from = flight.inertial(step * kStep), to = flight.inertial((step + 1) * kStep);
    const Mat3 turned = pose.rotation * exp_rotation(kStep / 2 * (from.angular_rate + to.angular_rate));
    const Vec3 gained = kStep * ((pose.rotation * from.specific_force + turned * to.specific_force) / 2 +
                                 kStandardGravity * Vec3::UnitZ());
    pose = {turned, pose.position + kStep * (velocity + gained / 2)};
    velocity += gained;
  }
  EXPECT_GT(pose.position.norm(), 10);
  EXPECT_LT((pose.position - flight.position(4)).norm(), 1e-3);
}

}  // namespace
}  // namespace dunlin::sitl
