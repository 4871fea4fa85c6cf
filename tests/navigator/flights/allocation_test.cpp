// Once they are running, the tracker and the filter leave the heap alone.
#include <Eigen/Core>

#include "bench/stage_meter.hpp"
#include "core/math/dense.hpp"
#include "navigator/flights/flying.hpp"
#include "sim/outdoor/files/scenario_file.hpp"

namespace dunlin::test {
namespace {

struct Running {
  std::int64_t tracker = 0, filter = 0;  // allocations
  int states = 0;
  bool recovered_points = false;
};

/// From 5 s after the first state, when each of the filter's copies has been used.
Running once_running(const std::string& scenario, const std::vector<std::string>& changes) {
  constexpr Nanoseconds kSettling = 5'000'000'000;
  sim::Simulation simulation(sim::load_scenario(scenario, changes), 1);
  Navigator navigator(simulation.calibration());
  std::optional<Nanoseconds> started;
  std::optional<StageMeter> meter;
  Running running;
  while (const auto measurement = simulation.next()) {
    feed(navigator, *measurement);
    for (const State& state : navigator.take().states) {
      started = started.value_or(state.time);
      if (meter) ++running.states;
      if (!meter && state.time - *started >= kSettling) meter.emplace();
    }
  }
  for (const Stage stage : {Stage::following, Stage::corners, Stage::recovery})
    running.tracker += meter.value()[stage].allocations;
  running.filter = meter.value()[Stage::filter].allocations;
  running.recovered_points = meter.value()[Stage::recovery].cpu_ms > 0;
  return running;
}

TEST(Allocation, IsCountedWhetherByNewOrByEigen) {
  const StageMeter meter;
  {
    const InStage stage(Stage::filter);
    // Kept from the optimiser, which may leave out an allocation that nothing sees.
    [[maybe_unused]] static const void* volatile seen = nullptr;
    const std::vector<int> plain(10);
    const Dense aligned(8, 8);
    const Eigen::VectorXd by_malloc(10);
    seen = plain.data();
    seen = aligned[0];
    seen = by_malloc.data();
  }
  EXPECT_EQ(meter[Stage::filter].allocations, 3);
}

TEST(Allocation, NoneInTheTrackerOrTheFilterEvenWhenPointsAreFoundAgain) {
  const Running running = once_running("demo", {"duration_s=20", "camera.width=320", "camera.height=240",
                                                "camera.rate_hz=3", "vehicle.height=35"});
  EXPECT_GT(running.states, 25);
  EXPECT_TRUE(running.recovered_points);
  EXPECT_EQ(running.tracker, 0);
  EXPECT_EQ(running.filter, 0);
}

// The filter does allocate here: its events have words, and it seeks a new start.
TEST(Allocation, NoneInTheTrackerAcrossBlankFrames) {
  const Running running = once_running("demo", {"duration_s=16", "camera.width=320", "camera.height=240",
                                                "camera.rate_hz=5", "camera.blank=14,14.5"});
  EXPECT_TRUE(running.recovered_points);
  EXPECT_EQ(running.tracker, 0);
}

TEST(Allocation, NoneInTheFilterWithEverySensorAndLateSamples) {
  const Running running =
      once_running("straight", {"fast=true", "duration_s=42", "gnss.enabled=true", "rangefinder.enabled=true",
                                "velocity.enabled=true", "velocity.delay_s=0.1", "camera.jitter_s=0.003"});
  EXPECT_GT(running.states, 600);
  EXPECT_EQ(running.tracker, 0);
  EXPECT_EQ(running.filter, 0);
}

TEST(Allocation, NoneWithAPairAndACameraThatLooksElsewhere) {
  for (const std::vector<std::string>& more :
       {std::vector<std::string>{"camera1.enabled=true"},
        {"fast=true", "camera1.enabled=true", "camera2.tilt_deg=90", "camera2.phase_s=0.03"}}) {
    std::vector<std::string> changes{"duration_s=9", "vehicle.height=2", "camera.width=320",
                                     "camera.height=240", "camera.rate_hz=10"};
    changes.insert(changes.end(), more.begin(), more.end());
    const Running running = once_running("multirotor", changes);
    EXPECT_GT(running.states, 25);
    EXPECT_EQ(running.tracker, 0);
    EXPECT_EQ(running.filter, 0);
  }
}

TEST(Allocation, NoneInTheFilterFromRestIntoFlight) {
  const Running running =
      once_running("multirotor", {"fast=true", "duration_s=30", "vehicle.path=rest 8,takeoff,speed 3"});
  EXPECT_GT(running.states, 400);
  EXPECT_EQ(running.tracker, 0);
  EXPECT_EQ(running.filter, 0);
}

}  // namespace
}  // namespace dunlin::test
