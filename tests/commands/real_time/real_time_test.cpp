// The real-time thread takes no lock and leaves the heap alone. All links are on loopback.
#include <gmock/gmock.h>

#include <set>

#include "commands/live/flight.hpp"
#include "commands/live/tasks/autopilot_task.hpp"
#include "commands/live/tasks/relay_task.hpp"
#include "commands/real_time/waits.hpp"
#include "sim/fake_autopilot/fake_autopilot.hpp"
#include "sim/outdoor/files/scenario_file.hpp"
#include "sim/outdoor/simulation.hpp"
#include "support/scratch_folder.hpp"

namespace dunlin::live {
namespace {

using namespace mavlink;
using test::Waits;

class RealTime : public testing::Test {
 protected:
  void SetUp() override {
    if (!test::kWaitsAreCounted) GTEST_SKIP() << "a sanitizer has replaced the functions that are counted";
  }

  template <class Work>
  void counted(const Work& work) {
    test::counted_waits = &waits;
    work();
    test::counted_waits = nullptr;
  }

  /// False if it takes over a minute.
  template <class Step>
  static bool until(const Step& step) {
    for (const Nanoseconds end = host_now() + 60'000'000'000; host_now() < end;) {
      if (step()) return true;
    }
    return false;
  }

  Waits waits;
  ScratchFolder folder;
  SharedState shared;
  Settings settings;
};

TEST_F(RealTime, TheCountSeesALockAndAnAllocation) {
  counted([&] { shared.failure.set(std::string(100, 'x')); });
  EXPECT_EQ(waits.locks, 1);
  EXPECT_GT(waits.heap_calls, 0);
}

TEST_F(RealTime, ThroughAWholeRecordedFlight) {
  const auto vehicle = fake_autopilot::fly_scenario(
      sim::load_scenario("hover", {"duration_s=6", "gnss.enabled=true", "baro.enabled=true",
                                   "camera.rate_hz=10", "camera.width=320", "camera.height=240"}),
      1, "");
  LiveOptions options{.folder = folder.path(), .tell = [](const std::string&) {}};
  options.settings.set("autopilot.url", vehicle->url);
  options.settings.set("console.address", "off");
  options.rig.calibration = vehicle->calibration;
  options.rig.main = CameraInput{vehicle->calibration.camera.value(), std::move(vehicle->camera)};
  // Any thread frees memory as it exits, so the count is read before.
  int heap_calls = -1;
  options.go_on = [&] { return heap_calls = test::bridge_waits.heap_calls, !vehicle->ended(); };
  const Outcome outcome = fly(std::move(options));
  EXPECT_GT(outcome.poses + outcome.positions, 0);
  EXPECT_TRUE(test::bridge_seen && test::estimator_waits.locks > 0);
  EXPECT_EQ(test::bridge_waits.locks, 0);
  EXPECT_EQ(heap_calls, 0);
}

TEST_F(RealTime, ThroughEveryMessageOfASignedLinkAndARebootOfEitherAutopilot) {
  const SigningKey key{0x11};
  std::string url;
  const auto line = autopilot::open_loopback(url);
  settings.set("autopilot.url", url);
  settings.set("autopilot.key_file", folder.write("key", "11" + std::string(62, '0')).string());
  settings.set("autopilot.setpoints", "true");
  AutopilotTask bridge(shared, settings, {}, 0, false);
  RelayTask relay(shared, nullptr);
  Encoder encoder({1, 1}, key);
  Decoder decoder(key);
  Nanoseconds booted = host_now() - 100'000'000'000;
  std::set<u32> heard;
  std::set<std::string> events;
  State state{.place = Geodetic{47, 8, 500}, .gnss = GnssTrust::trusted};

  const auto step = [&](u8 make) {
    for (std::string_view bytes; !(bytes = line->read()).empty();) decoder.add(bytes);
    while (const std::optional<Packet> packet = decoder.next()) {
      line->trust_sender(autopilot::Line::Trust::alone);
      heard.insert(packet->id);
      if (const auto sync = packet->as<Timesync>(); sync && sync->tc1 == 0)
        line->write(encoder.pack(Timesync{host_now() - booted, sync->ts1}));
      if (const auto read = packet->as<ParamRequestRead>()) {
        ParamValue value{.param_type = kParamReal32};
        std::ranges::copy(read->param_id, value.param_id);
        line->write(encoder.pack(value));
      }
    }
    const auto us = static_cast<u64>((host_now() - booted) / 1000);
    const auto ms = static_cast<u32>(us / 1000);
    [&](const auto&... messages) { (line->write(encoder.pack(messages)), ...); }(
        Heartbeat{make == kAutopilotPx4 ? kPx4Offboard << 16 : kCopterGuided, kTypeQuadrotor, make,
                  kModeArmed | kModeCustom},
        HighresImu{.time_usec = us, .acc = {0, 0, -9.8F}}, ScaledPressure{ms, 1000}, Attitude{ms},
        LocalPositionNed{ms}, CameraTrigger{us}, Timesync{0, 1}, StatusText{2, "EKF variance"},
        CommandAck{kTakeOff, kDenied}, EventMessage{.id = 1}, ParamError{.param_id = "NO_SUCH"},
        GpsRawInt{.time_usec = us, .lat = 470'000'000, .lon = 80'000'000, .fix_type = 3});
    const Nanoseconds now = state.time = shared.clock.now().value_or(0);
    shared.newest_state.set(PublishedState{state});
    shared.orders.set({{now, Control::flying}, 0, shared.link_status.get().engagement});
    shared.newest_sectors.set({now, std::vector<float>(console::kSectors, 2)});
    counted([&] { bridge.wait(), bridge.turn(); });
    shared.relay.notify();
    relay.wait(), relay.turn();
    for (const Event& event : shared.unprinted.take()) events.insert(event.name);
    sleep_until_host(host_now() + 4'000'000);
  };
  const auto has = [&](const std::set<u32>& ids) { return std::ranges::includes(heard, ids); };

  ASSERT_TRUE(until([&] {
    step(kAutopilotPx4);
    return has({Odometry::kKind.id, GlobalPositionSensor::kKind.id, SetPositionTargetLocalNed::kKind.id,
                ObstacleDistance::kKind.id, CommandLong::kKind.id, Timesync::kKind.id});
  }));
  shared.parameter_requests.push({"GPS_AUTO_SWITCH", 4, true});
  ASSERT_TRUE(until([&] { return step(kAutopilotPx4), has({ParamSet::kKind.id}); }));
  booted = host_now();
  ASSERT_TRUE(until([&] {
    step(kAutopilotArduPilot);
    return has({GpsInput::kKind.id}) && events.contains("autopilot_restarted");
  }));
  state.gnss = GnssTrust::none;
  ASSERT_TRUE(until([&] { return step(kAutopilotArduPilot), has({StatusText::kKind.id}); }));
  counted([&] { bridge.finish(); });
  EXPECT_THAT(events, testing::IsSupersetOf({"autopilot_heard", "autopilot_warning", "autopilot_refused",
                                             "position_withheld"}));
  EXPECT_EQ(waits.locks, 0);
  EXPECT_EQ(waits.heap_calls, 0);
}

TEST_F(RealTime, WhileItPlaysALogAndItsPortIsUnplugged) {
  settings.set("autopilot.url", (folder.path() / "tty:921600").string());
  AutopilotTask bridge(shared, settings, {}, 0, true);
  RelayTask relay(shared,
                  std::make_unique<sim::Simulation>(
                      sim::load_scenario("hover", {"duration_s=1", "fast=true", "camera.enabled=false"}), 1));
  ASSERT_TRUE(until([&] {
    shared.relay.notify();
    relay.wait(), relay.turn();
    counted([&] { bridge.wait(), bridge.turn(); });
    return shared.over.load();
  }));
  relay.finish();
  EXPECT_GE(shared.inbox.take().size(), 200U);
  EXPECT_THAT(std::string(shared.link_status.get().detail.view()), testing::HasSubstr("No such file"));
  EXPECT_EQ(waits.locks, 0);
  EXPECT_EQ(waits.heap_calls, 0);
}

}  // namespace
}  // namespace dunlin::live
