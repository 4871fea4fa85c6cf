// The bundle adjustment in whole flights. With no GNSS, nothing else could better the causal path.
#include "flying.hpp"

namespace dunlin::test {
namespace {

TEST(Smoothing, BettersTheCausalPathWithinItsSigmas) {
  // The first is long enough for two windows.
  for (const Trial& trial : {fly("s-turns", {"duration_s=100"}),
                             fly("multirotor", {"camera.readout_s=0.025", "camera.time_offset_s=0.03"}),
                             fly("multirotor", {"vehicle.height=3", "duration_s=20", "camera1.enabled=true",
                                                "camera1.phase_s=0.031"})}) {
    EXPECT_LT(trial["smoothed_ate_m"], 0.8 * trial["causal_ate_m"]);
    EXPECT_GT(trial["smoothed_within_3_sigma"], 0.99);
    EXPECT_THAT(trial.summary().warnings, ::testing::Not(warns_of("bundle adjustment")));
  }
}

TEST(Smoothing, KeepsWhatTheFilterMendedAfterALossOfTracking) {
  const Trial trial = fly("s-turns", {"duration_s=50", "log.no_frames=20,28"});
  ASSERT_GT(trial["lost_s"], 0);
  EXPECT_LT(trial["smoothed_ate_m"], 1.2 * trial["causal_ate_m"]);
  EXPECT_GT(trial["smoothed_within_3_sigma"], 0.99);
}

}  // namespace
}  // namespace dunlin::test
