#include "commands/run/photo_times.hpp"

#include <gtest/gtest.h>

#include <random>

namespace dunlin {
namespace {

constexpr Nanoseconds kSecond = 1'000'000'000;

TEST(PhotoTimes, PhotosFindTheirTriggersThoughSomeOfBothAreMissing) {
  std::mt19937 engine(1);
  for (int trial = 0; trial < 20; ++trial) {
    std::vector<Nanoseconds> triggers, photos;
    std::vector<std::optional<Nanoseconds>> truth;
    const Nanoseconds shift = std::uniform_int_distribution<Nanoseconds>(0, 1'000'000 * kSecond)(engine);
    for (Nanoseconds i = 0, time = 0; i < 30; ++i) {
      time += std::uniform_int_distribution<Nanoseconds>(2 * kSecond, 9 * kSecond)(engine);
      const bool logged = i != trial, taken = i % 7 != 3;
      if (logged) triggers.push_back(time);
      if (!taken) continue;
      photos.push_back((time + shift) / kSecond * kSecond);
      truth.push_back(logged ? std::optional(time) : std::nullopt);
    }
    EXPECT_EQ(pair_with_triggers(photos, triggers), truth) << trial;
  }
}

TEST(PhotoTimes, EvenlySpacedPhotosPairOnlyIfTheyAreAllThere) {
  std::vector<Nanoseconds> times;
  for (int i = 0; i < 10; ++i) times.push_back(3 * kSecond * i);
  EXPECT_EQ(pair_with_triggers(times, times).at(4), times[4]);
  EXPECT_TRUE(pair_with_triggers(std::span(times).first(9), times).empty());
}

TEST(PhotoTimes, ATimeZoneIsFoundOnlyIfNoOtherFits) {
  const std::vector<Nanoseconds> photos{(7200 + 100) * kSecond, (7200 + 200) * kSecond};
  EXPECT_EQ(zone_shift(photos, 0, 600 * kSecond), -7200 * kSecond);
  EXPECT_EQ(zone_shift(photos, 0, 1800 * kSecond), std::nullopt);
}

}  // namespace
}  // namespace dunlin
