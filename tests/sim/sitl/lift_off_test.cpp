#include <gtest/gtest.h>

#include "dunlin/navigator.hpp"
#include "sim/outdoor/files/scenario_file.hpp"
#include "sim/sitl/sitl_world.hpp"

namespace dunlin::sitl {
namespace {

/// As under PX4, whose thrust rises over seconds. The legs unbend by a centimetre under a camera that is
/// 0.16 m from the ground, and the picture moves as if the vehicle flew.
double worst_speed_error(std::uint64_t seed) {
  SitlWorld world({.scenario = sim::load_scenario("mission", {"wind.speed=0"}), .seed = seed});
  Navigator navigator(world.scenery().calibration);
  std::vector<double> speeds{0};
  double worst = 0;
  while (world.time() < 10'000'000'000) {
    const double u = std::clamp(0.15 * (to_seconds(world.time()) - 4), 0.0, 0.6);
    const SensorStep sensors = world.step({u, u, u, u});
    speeds.push_back(sensors.velocity.norm());
    navigator.add(sensors.imu);
    for (const Picture& picture : world.take_pictures())
      navigator.add(std::get<StampedImage>(picture).frame());
    for (const State& state : navigator.take().states)
      worst = std::max(worst, std::abs(to_vec(state.velocity).norm() - speeds[state.time / kPhysicsStep]));
  }
  EXPECT_GT(speeds.back(), 1.5);
  EXPECT_GT(worst, 0);
  return worst;
}

TEST(LiftOff, ASlowSpinUpOnSprungLegsIsNotTakenForFlight) {
  for (const std::uint64_t seed : {1, 2, 3}) EXPECT_LT(worst_speed_error(seed), 0.4) << seed;
}

}  // namespace
}  // namespace dunlin::sitl
