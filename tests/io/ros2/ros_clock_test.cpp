#include "io/ros2/ros_clock.hpp"

#include <gtest/gtest.h>

#include <random>

namespace dunlin::ros2 {
namespace {

constexpr Nanoseconds kMs = 1'000'000, kStep = 5 * kMs, kSecond = 1000 * kMs;
constexpr Nanoseconds kBag = 1'403'638'538 * kSecond, kToday = 1'790'000'000 * kSecond;

/// An IMU at 200 Hz, whose samples arrive `pace` apart.
struct Player {
  std::optional<Nanoseconds> play(int samples, Nanoseconds pace = kStep) {
    std::optional<Nanoseconds> time;
    for (int i = 0; i < samples; ++i) time = clock.add_imu(stamp += kStep, host += pace, unix_time += pace);
    return time;
  }
  [[nodiscard]] Nanoseconds now() const { return host + clock.flight_minus_host().value(); }

  RosClock clock{true};
  Nanoseconds stamp = kBag, host = 77 * kSecond, unix_time = kToday;
};

TEST(RosClock, KeepsABagsStampsAndFollowsAnyPace) {
  for (const Nanoseconds pace : {kStep / 10, kStep, 4 * kStep}) {
    Player player;
    for (int i = 0; i < 2000; ++i) {
      const std::optional<Nanoseconds> time = player.play(1, pace);
      ASSERT_EQ(time, player.stamp);
      ASSERT_GE(player.now(), player.stamp);
      ASSERT_LT(player.now(), player.stamp + 300 * kMs);  // beyond that, the IMU counts as silent
    }
  }
}

TEST(RosClock, APauseLeavesNoGap) {
  Player player;
  player.play(100);
  player.host += 60 * kSecond;
  const std::optional<Nanoseconds> time = player.play(1);
  EXPECT_EQ(time, player.stamp);
  EXPECT_EQ(player.clock.flight_time(player.stamp, player.host), player.stamp);
  player.play(100);
  EXPECT_EQ(player.now(), player.stamp);
}

TEST(RosClock, OneWildOrRepeatedStampIsDroppedAlone) {
  Player player;
  player.play(100);
  for (const Nanoseconds wild : {Nanoseconds{0}, kToday, player.stamp}) {
    EXPECT_FALSE(player.clock.add_imu(wild, player.host, player.unix_time));
    const std::optional<Nanoseconds> time = player.play(1);
    EXPECT_EQ(time, player.stamp);
  }
}

TEST(RosClock, ABagThatLoopsLeavesAGapAndItsStampsComeBack) {
  Player player;
  const Nanoseconds before = player.play(1000).value();
  player.stamp = kBag;
  const Nanoseconds after = player.play(5).value();
  EXPECT_GT(after - before, 5 * kSecond);
  EXPECT_EQ(player.clock.stamp_of(after, 0), player.stamp);
  EXPECT_EQ(player.clock.stamp_of(before, 0), before);
}

TEST(RosClock, SettingTheSystemsClockLeavesNoGap) {
  for (const Nanoseconds jump : {-3600 * kSecond, 3600 * kSecond}) {
    Player player;
    player.stamp = kToday;
    const Nanoseconds before = player.play(100).value();
    player.stamp += jump;
    player.unix_time += jump;
    EXPECT_EQ(player.play(20), before + 20 * kStep);
  }
}

TEST(RosClock, AnotherSensorOnAnotherClockIsKnown) {
  Player player;
  player.play(100);
  EXPECT_FALSE(player.clock.flight_time(player.stamp + 18 * kSecond, player.host));
  EXPECT_TRUE(player.clock.flight_time(player.stamp + 18 * kSecond, player.host + 18 * kSecond));
}

TEST(RosClock, APicturesTimeDoesNotJitterWithItsArrival) {
  for (const Nanoseconds start : {kToday, kBag}) {
    RosClock clock(false);
    std::mt19937 random(1);
    std::uniform_int_distribution<Nanoseconds> latency(20 * kMs, 45 * kMs);
    for (Nanoseconds taken = 0; taken < 20 * kSecond; taken += 50 * kMs) {
      const Nanoseconds arrived = taken + latency(random);
      const Nanoseconds time = clock.host_time(start + taken, arrived, kToday + arrived);
      if (taken < 5 * kSecond) continue;
      ASSERT_NEAR(time, taken + (start == kBag ? 21 * kMs : 0), start == kBag ? 2 * kMs : 0);
    }
  }
}

}  // namespace
}  // namespace dunlin::ros2
