#include <gtest/gtest.h>

#include "core/sensors/telemetry.hpp"
#include "perception/wide_baseline/kept_picture.hpp"
#include "perception/wide_baseline/sift_matching.hpp"
#include "support/painted_ground.hpp"

namespace dunlin {
namespace {

using test::GroundPicture;

GroundPicture picture_from(const Vec3& position, double pitch_deg, double yaw_deg) {
  return GroundPicture({from_euler({0, radians(pitch_deg), radians(yaw_deg)}) * gimbal_R_camera(), position});
}

// How far apart each match's two pixels are on the ground.
std::vector<double> match_misses(const GroundPicture& first, const GroundPicture& second) {
  const SiftFeatures a = find_sift(first.frame(), 800), b = find_sift(second.frame(), 800);
  std::vector<double> misses;
  for (const auto [from, to] : match_sift(a, b))
    misses.push_back((first.ground(a.features[from].pixel.cast<double>()) -
                      second.ground(b.features[to].pixel.cast<double>()))
                         .norm());
  std::ranges::sort(misses);
  return misses;
}

TEST(Sift, MatchesAcrossATurnATiltAndAChangeOfHeight) {
  const std::vector<double> misses =
      match_misses(picture_from({0, 0, -40}, -90, 0), picture_from({15, -15, -55}, -68, 130));
  ASSERT_GT(misses.size(), 80);
  EXPECT_LT(misses[misses.size() / 2], 0.1);  // a pixel is 0.2 m
  EXPECT_LT(misses[misses.size() * 97 / 100], 1);
}

TEST(Sift, OtherGroundMatchesNothing) {
  EXPECT_TRUE(match_misses(picture_from({0, 0, -40}, -90, 0), picture_from({500, 0, -40}, -90, 0)).empty());
}

TEST(Sift, ABlankOrTinyPictureHasNoFeatures) {
  const std::vector<std::uint8_t> grey(10'000, 90);
  for (const int side : {1, 7, 100}) {
    const SiftFeatures none = find_sift({0, side, side, side, grey.data()}, 100);
    EXPECT_TRUE(none.features.empty());
    EXPECT_TRUE(match_sift(none, none).empty());
  }
}

TEST(KeptPicture, EachPixelIsTheMeanOfWhatItCovers) {
  const std::vector<std::uint8_t> rows{0, 30, 90, 255, 0, 30, 90, 255, 0, 30, 90, 255};
  const KeptPicture kept({0, 3, 3, 4, rows.data()}, 2);
  ASSERT_EQ(kept.frame().width, 2);
  EXPECT_EQ(kept.frame().pixels[0], 10);
  EXPECT_EQ(kept.frame().pixels[3], 70);
}

}  // namespace
}  // namespace dunlin
