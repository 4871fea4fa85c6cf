#include "navigator/places/home.hpp"

#include <gtest/gtest.h>

namespace dunlin::test {
namespace {

constexpr Nanoseconds kSecond = 1'000'000'000;

/// Flies north at 10 m/s, with a world that is `shift` east of the truth and an odometry that drifts by 5%.
FromHome locate(Home& home, int second, double shift, bool in_map, FrameKind frame = FrameKind::earth) {
  const State state{.time = second * kSecond,
                    .world_T_body = {{10.0 * second, shift, 0}},
                    .position_sigma = {1, 1, 1},
                    .in_map = in_map};
  return home.locate(state, frame, 0.01, Home::Reckoning{{{10.0 * second, 0, 0}, 0.5 * second}});
}

TEST(Home, IsTakenBackWithTheFixesThatPlacedIt) {
  Home home;
  for (int second = 0; second < 10; ++second) locate(home, second, 40, false);
  home.add(Rollback{"gnss", kSecond / 5, 10 * kSecond, 40});
  for (int second = 10; second < 60; ++second) EXPECT_NEAR(locate(home, second, 0, false).offset[1], 0, 1e-6);
}

TEST(Home, MovesWithTheWorldWhenASavedMapIsFound) {
  Home home;
  for (int second = 0; second < 60; ++second)
    EXPECT_NEAR(locate(home, second, second < 10 ? 5 : 0, second >= 10).offset[1], 0, 1e-6);
}

TEST(Home, KeepsTheCompassesNorthInAMapWithNoPlace) {
  Home home;
  for (int second = 0; second < 60; ++second) {
    home.add(MagnetometerSample{second * kSecond, {0, 20, 40}});
    const FrameKind frame = second < 10 ? FrameKind::own : FrameKind::saved_map;
    EXPECT_NEAR(locate(home, second, 0, second >= 10, frame).offset[1], -10.0 * second, 1e-6);
  }
}

}  // namespace
}  // namespace dunlin::test
