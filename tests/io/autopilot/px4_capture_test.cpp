// The expected values are pymavlink's reading of the same bytes, or from PX4's own log of that flight.
#include <gmock/gmock.h>

#include <map>

#include "core/geometry/time.hpp"
#include "io/autopilot/autopilot.hpp"
#include "support/capture.hpp"

namespace dunlin::autopilot {
namespace {

using testing::Contains, testing::HasSubstr;

class Px4Capture : public testing::Test {
 protected:
  // Each packet arrives at the stamp of the last IMU sample.
  Px4Capture() {
    const std::string bytes = test::capture("px4-companion.bin");
    lockstep_time = 235'000'000;
    for (std::string_view rest = bytes; !rest.empty();) {
      const mavlink::Framing next = mavlink::frame(rest);
      if (const auto imu = next.packet.as<mavlink::HighresImu>()) {
        lockstep_time = from_microseconds(imu->time_usec);
        streamed[lockstep_time] = mavlink::imu_sample(*imu);
      }
      line.next = rest.substr(0, std::max<std::size_t>(next.size, 1));
      rest.remove_prefix(line.next.size());
      px4.listen(news);
      px4.keep_up(true, news);
      for (const ParameterReply& reply : std::exchange(news.parameters, {}))
        parameters[std::string(reply.name.view())] = reply.value;
    }
  }
  ~Px4Capture() override { lockstep_time = 0; }

  template <class Sample>
  [[nodiscard]] std::vector<Sample> all() const {
    std::vector<Sample> samples;
    for (const Measurement& measurement : news.measurements) {
      if (const auto* sample = std::get_if<Sample>(&measurement)) samples.push_back(*sample);
    }
    return samples;
  }

  std::unique_ptr<test::CapturedLine> owned = std::make_unique<test::CapturedLine>();
  test::CapturedLine& line = *owned;
  FlightClock clock;
  Autopilot px4{{}, std::move(owned), clock};
  Autopilot::News news = [] {
    Autopilot::News empty;
    empty.notices.reserve(64);
    return empty;
  }();
  std::map<Nanoseconds, ImuSample> streamed;
  std::map<std::string, double> parameters;
};

TEST_F(Px4Capture, EverySensorIsRead) {
  EXPECT_THAT(std::string(px4.describe().view()), testing::Not(HasSubstr("damaged")));
  EXPECT_EQ(all<ImuSample>().size(), 2313U);
  EXPECT_EQ(all<ImuSample>().back().time, 12'000'000'000);
  EXPECT_NEAR(all<BaroSample>().back().pressure, 95188.5, 0.1);
  EXPECT_NEAR(to_vec(all<MagnetometerSample>().back().field).norm(), 48.2, 0.5);
  const std::vector<GnssFix> fixes = all<GnssFix>();
  ASSERT_GE(fixes.size(), 59U);
  EXPECT_NEAR(fixes.back().latitude_deg, 46.8000069, 1e-9);
  EXPECT_NEAR(fixes.back().velocity[1], 0.735, 0.005);
  EXPECT_EQ(fixes.back().sigma_horizontal, 1);
  // Its stamp is UTC, so only its arrival times it. It was taken at 11.8 s, and reached PX4 0.1 s later.
  EXPECT_NEAR(to_seconds(fixes.back().time), 11.9, 0.025);
}

TEST_F(Px4Capture, ItsStateReasonsAndParametersAreUnderstood) {
  EXPECT_TRUE(px4.vehicle().armed && !px4.vehicle().following && !px4.vehicle().failsafe);
  EXPECT_EQ(px4.vehicle().landed, mavlink::kTakingOff);
  std::vector<std::string> told;
  for (const Notice& notice : news.notices)
    told.push_back(notice.name + (": " + std::string(notice.reason.view())));
  EXPECT_THAT(told, Contains("autopilot_heard: PX4, system 1"));
  EXPECT_THAT(told, Contains("autopilot_prearm: EKF2 has no source of heading"));
  EXPECT_THAT(told, Contains("autopilot_armed: in Mission"));
  EXPECT_EQ(parameters.at("EKF2_GPS_CTRL"), 7);
  EXPECT_EQ(parameters.at("EKF2_GPS_P_NOISE"), 10);
}

TEST_F(Px4Capture, WhatItsFilterTookOffTheImuSinceArmingIsPutBack) {
  const std::map<Nanoseconds, std::pair<Vec3, Vec3>> logged{
      {6'000'000'000, {Vec3::Zero(), Vec3::Zero()}},
      {11'350'000'000, {{0.0019, 0.0002, 0.0003}, {-0.0585, -0.0012, 0.0126}}}};
  int checked = 0;
  for (const ImuSample& sample : all<ImuSample>()) {
    if (!logged.contains(sample.time)) continue;
    const auto& [gyro, accel] = logged.at(sample.time);
    const ImuSample& bare = streamed.at(sample.time);
    EXPECT_LT((to_vec(sample.angular_rate) - to_vec(bare.angular_rate) - gyro).norm(), 0.001);  // one step
    EXPECT_LT((to_vec(sample.specific_force) - to_vec(bare.specific_force) - accel).norm(), 0.01);
    ++checked;
  }
  EXPECT_EQ(checked, 2);
}

TEST_F(Px4Capture, ItIsAskedForFixesAsTheyComeAndForTheRawImu) {
  std::map<int, double> intervals_us;
  mavlink::Decoder decoder;
  decoder.add(line.sent);
  while (const std::optional<mavlink::Packet> packet = decoder.next()) {
    const auto command = packet->as<mavlink::CommandLong>();
    if (command && command->command == mavlink::kSetMessageInterval)
      intervals_us[static_cast<int>(command->param[0])] = command->param[1];
  }
  EXPECT_LE(intervals_us.at(mavlink::GpsRawInt::kKind.id), 20'000);
  EXPECT_LT(intervals_us.at(mavlink::HighresImu::kKind.id), 5'000);
  EXPECT_TRUE(intervals_us.contains(mavlink::ScaledImu2::kKind.id));
}

}  // namespace
}  // namespace dunlin::autopilot
