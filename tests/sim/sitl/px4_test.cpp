#include "sim/sitl/px4.hpp"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <poll.h>

#include "core/geodesy/geoid.hpp"
#include "sim/sitl/pseudo_terminal.hpp"
#include "sim/sitl/px4_sensors.hpp"
#include "sim/sitl/px4_startup.hpp"
#include "support/capture.hpp"
#include "support/scratch_folder.hpp"

namespace dunlin::sitl {
namespace {

using testing::HasSubstr, testing::Not;

std::vector<mavlink::Packet> packets_in(std::string_view bytes) {
  mavlink::Decoder decoder;
  decoder.add(bytes);
  std::vector<mavlink::Packet> packets;
  while (const std::optional<mavlink::Packet> packet = decoder.next()) packets.push_back(*packet);
  return packets;
}

// The expected values are pymavlink's reading of the same bytes.
TEST(Px4Simulator, ItsCapturedMotorsAreStillUntilArmedAndThenHover) {
  std::vector<Actuators> motors;
  for (const mavlink::Packet& packet : packets_in(test::capture("px4-simulator.bin"))) {
    if (const std::optional<Actuators> next = px4_actuators(packet)) motors.push_back(*next);
  }
  ASSERT_EQ(motors.size(), 56U);
  EXPECT_EQ(motors[23], Actuators{});
  EXPECT_THAT(motors.back(), testing::Pointwise(testing::DoubleNear(1e-6),
                                                Actuators{0.560525, 0.563399, 0.562316, 0.563420}));
}

TEST(Px4Simulator, RatesUnderOneStepOfItsChipSurviveItsTruncation) {
  const float step = static_cast<float>(radians(2000.0 / 32768));
  const Vec3 rate(0.3 * step, -0.7 * step, 12.5 * step);
  Px4Sensors sensors;
  Vec3 sum = Vec3::Zero();
  for (int i = 1; i <= 100; ++i) {
    sensors.add({.imu = {0, to_array(rate), {}}});
    const auto sample = packets_in(sensors.take(i * 5'000'000)).back().as<mavlink::HilSensor>().value();
    for (int axis = 0; axis < 3; ++axis) sum[axis] += step * std::trunc(sample.gyro[axis] / step);
  }
  EXPECT_LT((sum / 100 - rate).norm(), 0.01 * step);
}

TEST(Px4Simulator, EachReadingIsSentOnceInItsUnits) {
  Px4Sensors sensors;
  sensors.add({.others = {BaroSample{0, 95000}, MagnetometerSample{0, {20, -3, 44}},
                          GnssFix{0, -33.5, 151.25, 100, true, {0, -2, 1}, 1.5, 3}}});
  const std::vector<mavlink::Packet> first = packets_in(sensors.take(5'000'000));
  const auto fix = first.at(0).as<mavlink::HilGps>().value();
  EXPECT_TRUE(fix.lat == -335'000'000 && fix.eph == 150 && fix.vel == 200 && fix.cog == 27000 &&
              fix.velocity[2] == 100);
  EXPECT_NEAR(1e-3 * fix.alt, 100 - geoid_height(-33.5, 151.25), 1e-3);
  const auto sample = first.at(1).as<mavlink::HilSensor>().value();
  EXPECT_TRUE(sample.abs_pressure == 950 && sample.mag[2] == 0.44F && sample.fields_updated == 0x1BFF);
  sensors.add({});
  const std::vector<mavlink::Packet> second = packets_in(sensors.take(10'000'000));
  ASSERT_EQ(second.size(), 1U);
  EXPECT_TRUE(second[0].as<mavlink::HilSensor>().value().fields_updated == 0x3F);
}

TEST(Px4Startup, TheUsersParametersComeLastAndNoneCanBeACommand) {
  const std::string script =
      px4_startup_script({.parameters = {{"EKF2_GPS_CTRL", 5}}}, {4560, "/dev/a", "/dev/b"});
  ASSERT_THAT(script, testing::AllOf(HasSubstr("EKF2_GPS_CTRL 7"), HasSubstr("EKF2_GPS_CTRL 5 fail")));
  EXPECT_LT(script.find("EKF2_GPS_CTRL 7"), script.find("EKF2_GPS_CTRL 5"));
  EXPECT_THAT(script, HasSubstr("CAL_ACC0_ID 1310988\n"));
  EXPECT_THAT(script, Not(HasSubstr(" -u ")));
  EXPECT_THROW(px4_startup_script({.parameters = {{"A;true", 1}}}, {}), InputError);
}

TEST(Px4Startup, AProgramThatExitsIsReportedWithItsLog) {
  const ScratchFolder folder;
  const auto px4 = start_px4({.program = "/bin/false", .folder = folder.path()});
  EXPECT_THAT([&] { px4->step({.time = 5'000'000}); },
              testing::ThrowsMessage<InputError>(HasSubstr("output.txt")));
}

TEST(PseudoTerminal, CarriesEveryByteUnchangedAndEchoesNone) {
  PseudoTerminal line;
  std::string all(256, 0), heard(256, 0);
  for (int i = 0; i < 256; ++i) all[i] = static_cast<char>(i);
  ASSERT_TRUE(line.write(all));
  const autopilot::FileDescriptor other(open(line.device().c_str(), O_RDWR | O_NOCTTY));
  for (ssize_t have = 0; have < 256;) have += ::read(other.get(), heard.data() + have, 256 - have);
  EXPECT_EQ(heard, all);
  ASSERT_EQ(::write(other.get(), "\r\n", 2), 2);
  pollfd input{line.descriptor(), POLLIN, 0};
  poll(&input, 1, -1);
  EXPECT_EQ(line.read(), "\r\n");
}

}  // namespace
}  // namespace dunlin::sitl
