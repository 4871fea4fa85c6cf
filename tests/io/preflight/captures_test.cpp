// Our link and the check, on what real firmware sent. The expected values are pymavlink's reading of the
// files.
#include <gmock/gmock.h>

#include "core/geometry/transform.hpp"
#include "io/autopilot/autopilot.hpp"
#include "io/preflight/check.hpp"
#include "support/capture.hpp"

namespace dunlin::preflight {
namespace {

using testing::ElementsAre;
using testing::IsSupersetOf;

struct Captured : testing::Test {
  ~Captured() override { lockstep_time = 0; }

  void play(const std::string& name) {
    const std::string all = test::capture(name);
    auto owned = std::make_unique<test::CapturedLine>();
    test::CapturedLine& line = *owned;
    autopilot::FlightClock clock;
    autopilot::Autopilot link({.imu_rate_hz = 50}, std::move(owned), clock);
    PreflightCheck check({.imu_rate_hz = 50});
    for (std::string_view left = all; !left.empty();) {
      Nanoseconds microseconds = 0;
      for (const char byte : left.substr(0, 8))
        microseconds = microseconds << 8 | static_cast<mavlink::u8>(byte);
      lockstep_time = 1000 * microseconds;
      const std::size_t size = mavlink::frame(left.substr(8)).size;
      line.next = left.substr(8, size);
      left.remove_prefix(8 + size);
      autopilot::Autopilot::News news;
      link.listen(news);
      link.keep_up(false, news);
      for (const autopilot::ParameterReply& reply : news.parameters) check.add(reply);
      check.step({link.vehicle(), link.streams()}, host_now());
      note(news);
      if (!report && !check.report().streams.empty() && host_now() - first_heard > 5'500'000'000)
        report = check.report();
    }
    vehicle = link.vehicle();
    health = link.describe().view();
  }

  void note(const autopilot::Autopilot::News& news) {
    for (const autopilot::Notice& notice : news.notices) {
      if (told.empty()) first_heard = host_now();
      told.push_back(fmt::format("{}: {}", std::string_view(notice.name).substr(10), notice.reason.view()));
    }
    for (const mavlink::CommandAck& ack : news.acks) {
      if (ack.command != mavlink::kRequestMessage) acks.emplace_back(int{ack.command}, ack.result);
    }
    measurements.insert(measurements.end(), news.measurements.begin(), news.measurements.end());
  }

  template <class Sample>
  [[nodiscard]] std::vector<Sample> all_of() const {
    std::vector<Sample> samples;
    for (const Measurement& measurement : measurements) {
      if (const auto* sample = std::get_if<Sample>(&measurement)) samples.push_back(*sample);
    }
    return samples;
  }

  [[nodiscard]] std::vector<std::string> changes() const {
    std::vector<std::string> lines;
    for (const PreflightFinding& finding : report.value().findings)
      lines.push_back(finding.subject +
                      (finding.change ? fmt::format(" from {}", finding.change->from) : ""));
    return lines;
  }

  Nanoseconds first_heard = 0;
  std::vector<std::string> told;
  std::vector<std::pair<int, int>> acks;
  std::vector<Measurement> measurements;
  std::optional<PreflightReport> report;
  autopilot::VehicleStatus vehicle;
  std::string health;
};

TEST_F(Captured, ArduCoptersRefusalFailsafeAndLandingAreTold) {
  play("arducopter.tlog");
  std::erase_if(told, [](const std::string& line) { return line.starts_with("said"); });
  EXPECT_THAT(
      told, ElementsAre("heard: ArduPilot, system 1", "mode: Guided", "refused: the take-off: failed",
                        "armed: in Guided", "failsafe: it is in RTL", "mode: RTL", "warning: Radio Failsafe",
                        "mode: Land", "disarmed: in Land", "prearm: Radio failsafe on"));
  EXPECT_THAT(acks, ElementsAre(std::pair(22, 4), std::pair(22, 0), std::pair(21, 0)));
  EXPECT_TRUE(vehicle.can_arm == false && vehicle.landed == mavlink::kOnGround &&
              vehicle.origin == autopilot::OriginState::set);
  EXPECT_THAT(health, testing::Not(testing::HasSubstr("damaged")));
}

TEST_F(Captured, ArduCoptersSensorsComeInOurUnits) {
  play("arducopter.tlog");
  EXPECT_EQ(all_of<ImuSample>().size(), 200U);
  EXPECT_NEAR(all_of<ImuSample>().at(0).specific_force[2], -9.8165, 1e-3);
  EXPECT_NEAR(to_vec(all_of<MagnetometerSample>().at(0).field).norm(), 58.0, 0.1);
  EXPECT_NEAR(all_of<BaroSample>().at(0).pressure, 94502.8, 1);
  EXPECT_NEAR(all_of<GnssFix>().at(0).latitude_deg, -35.3632621, 1e-6);
  EXPECT_EQ(report.value().firmware, "ArduCopter 4.7.0-dev");
  EXPECT_NEAR(report->streams.at(0).rate_hz, 50, 2);
  EXPECT_THAT(changes(), IsSupersetOf({"GPS2_TYPE from 0", "GPS_AUTO_SWITCH from 1"}));
}

TEST_F(Captured, ArduPlanesSlowLoopIsFoundAndItsModesAreNamed) {
  play("arduplane.tlog");
  EXPECT_THAT(told,
              IsSupersetOf({"said: Requested rate for message ID 105 too fast. Increase SCHED_LOOP_RATE",
                            "armed: in Takeoff", "mode: RTL"}));
  EXPECT_EQ(report.value().set_up, "arduplane-outdoors");
  EXPECT_THAT(changes(), IsSupersetOf({"SCHED_LOOP_RATE from 50", "HIGHRES_IMU"}));
  EXPECT_TRUE(vehicle.armed && !vehicle.following && vehicle.landed == mavlink::kInAir);
}

}  // namespace
}  // namespace dunlin::preflight
