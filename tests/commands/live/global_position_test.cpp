#include <gtest/gtest.h>

#include "commands/live/senders/global_position_sender.hpp"
#include "core/geodesy/world_frame.hpp"

namespace dunlin::live {
namespace {

/// It flies north at 10 m/s. Its odometry's first axis points west.
class Northbound : public testing::Test {
 protected:
  static constexpr Geodetic kPlace{47, 8, 500};

  /// A tenth of a second passes.
  template <class Message = mavlink::GpsInput>
  std::optional<Message> tick(double age = 0.1) {
    state.time += 100'000'000;
    fix.time = state.time - 50'000'000;
    if (fixing) sender.add(fix);
    const Transform then = to_transform(state.odometry_T_body);
    const Vec3 velocity = to_vec(state.odometry_velocity);
    const Prediction prediction{state.time + to_nanoseconds(age),
                                {then.rotation, then.position + age * (velocity + gained / 2)},
                                velocity + gained,
                                Vec3::Zero()};
    const GlobalPositionSender::Message message = sender.next(state, prediction, vehicle, 0);
    warnings += sender.take_warning() ? 1 : 0;
    const auto* sent = std::get_if<Message>(&message);
    return sent != nullptr ? std::optional(*sent) : std::nullopt;
  }

  /// The world's heading is a guess, a quarter turn off.
  void lose_north() {
    state.north_known = false;
    state.world_T_body.rotation = state.odometry_T_body.rotation;
    state.velocity = state.odometry_velocity;
  }

  static Vec3 shift_of(const mavlink::GpsInput& sent) {
    return WorldFrame(kPlace).position_of({1e-7 * sent.lat, 1e-7 * sent.lon, kPlace.height});
  }
  static Vec3 velocity_of(const mavlink::GpsInput& sent) {
    return {sent.velocity[0], sent.velocity[1], sent.velocity[2]};
  }

  State state{.odometry_T_body = {{}, to_quaternion(yaw_rotation(kPi / 2))},
              .odometry_velocity = {0, 10, 0},
              .velocity = {10, 0, 0},
              .position_sigma = {0.7, 0, 1.3},
              .velocity_sigma = {0.7, 0, 0},
              .place = kPlace,
              .gnss = GnssTrust::trusted,
              .north_known = true};
  GnssFix fix{.has_velocity = true, .velocity = {10, 0, 0}, .sigma_speed = 0.2};
  Vec3 gained = Vec3::Zero();
  autopilot::VehicleStatus vehicle{{1, 1}, mavlink::kAutopilotArduPilot, true};
  GlobalPositionSender sender{"stream", 1, 0, true};
  bool fixing = true;
  int warnings = 0;
};

TEST_F(Northbound, ThePositionIsCarriedToThePresentAndNoAccuracyIsBetterThanTheStates) {
  const mavlink::GpsInput fresh = tick(0).value();
  EXPECT_TRUE(fresh.horiz_accuracy >= 0.7 && fresh.vert_accuracy >= 1.3 && fresh.speed_accuracy >= 0.7);
  gained = {2, 0, 0};
  const mavlink::GpsInput old = tick(2).value();
  EXPECT_LT((shift_of(old) - Vec3(20, -2, 0)).norm(), 0.02);
  EXPECT_LT((velocity_of(old) - Vec3(10, -2, 0)).norm(), 1e-5);
  EXPECT_TRUE(old.horiz_accuracy >= 0.7 + 2 * 0.7);
}

TEST_F(Northbound, Px4IsToldWhatThePositionRestsOn) {
  vehicle.make = mavlink::kAutopilotPx4;
  const auto source = [&](MotionSource motion, GnssTrust trust) -> int {
    state.motion = motion;
    state.gnss = trust;
    return tick<mavlink::GlobalPositionSensor>().value().source;
  };
  constexpr int kGnss = 1, kVision = 2, kEstimator = 6;  // GLOBAL_POSITION_SRC
  EXPECT_EQ(source(MotionSource::gnss, GnssTrust::trusted), kGnss);
  EXPECT_EQ(source(MotionSource::camera, GnssTrust::trusted), kEstimator);
  EXPECT_EQ(source(MotionSource::camera, GnssTrust::rejected), kEstimator);
  EXPECT_EQ(source(MotionSource::camera, GnssTrust::none), kVision);
  EXPECT_EQ(source(MotionSource::other, GnssTrust::none), kEstimator);
}

TEST_F(Northbound, WithoutNorthTheVelocityIsTheReceiversOrClaimsNothing) {
  lose_north();
  const mavlink::GpsInput steady = tick().value();
  EXPECT_LT((velocity_of(steady) - Vec3(10, 0, 0)).norm(), 1e-5);
  EXPECT_LT((shift_of(steady) - Vec3(1, 0, 0)).norm(), 0.02);
  EXPECT_TRUE(steady.speed_accuracy < 1);
  EXPECT_FALSE(tick(1.5));
  state.time += 2'000'000'000;
  gained = {3, 0, 0};  // since the fix
  EXPECT_TRUE(tick().value().speed_accuracy >= 3);
  fix.has_velocity = false;
  const mavlink::GpsInput unknown = tick().value();
  EXPECT_TRUE(velocity_of(unknown).isZero() && unknown.speed_accuracy >= 10);
}

TEST_F(Northbound, WithoutNorthNothingDeadReckonedIsSentAndThePilotIsToldOnce) {
  lose_north();
  EXPECT_TRUE(tick());
  for (const GnssTrust trust : {GnssTrust::suspect, GnssTrust::rejected, GnssTrust::none}) {
    state.gnss = trust;
    for (int i = 0; i < 20; ++i) EXPECT_FALSE(tick());
  }
  EXPECT_EQ(warnings, 1);
  state.gnss = GnssTrust::trusted;
  EXPECT_TRUE(tick());
  fixing = false;  // and trust is slow to lapse
  for (int i = 0; i < 4; ++i) EXPECT_TRUE(tick());
  EXPECT_FALSE(tick());
  EXPECT_EQ(warnings, 1);
  for (int i = 0; i < 20; ++i) EXPECT_FALSE(tick());
  EXPECT_EQ(warnings, 2);
  state.north_known = true;
  state.gnss = GnssTrust::none;
  EXPECT_TRUE(tick());
}

TEST_F(Northbound, AFlightThatNeverHadAPlaceRaisesNoWarning) {
  lose_north();
  state.place.reset();
  state.gnss = GnssTrust::none;
  for (int i = 0; i < 20; ++i) EXPECT_FALSE(tick());
  EXPECT_EQ(warnings, 0);
}

TEST(Echo, IsDroppedButARealFixAtTheSamePlaceIsNot) {
  mavlink::Encoder encoder({1, 1});
  autopilot::SensorReader reader(1);
  autopilot::Readings readings;
  const auto hear = [&](const auto& message) {
    readings.measurements.clear();
    reader.add(mavlink::frame(encoder.pack(message)).packet, 0, readings);
    return readings.measurements.size();
  };
  hear(mavlink::HighresImu{.time_usec = 1000});
  reader.disown({.lat = 7, .lon = 8, .hdop = 1, .satellites_visible = 10});
  mavlink::GpsRawInt fix{
      .time_usec = 1000, .lat = 7, .lon = 8, .eph = 100, .fix_type = 3, .satellites_visible = 10};
  EXPECT_EQ(hear(fix), 0U);
  fix.time_usec = 2000;
  fix.eph = 121;
  EXPECT_EQ(hear(fix), 1U);
}

}  // namespace
}  // namespace dunlin::live
