#include "perception/target_detection/detector.hpp"

#include <gmock/gmock.h>

#include "perception/target_detection/homography.hpp"
#include "perception/target_detection/pattern.hpp"
#include "support/input_error.hpp"
#include "support/jacobian.hpp"
#include "support/random.hpp"

namespace dunlin {
namespace {

/// The target through a pinhole.
struct TargetShot {
  TargetShot(const CalibrationTarget& target, const Mat3& turn, double shift = 0) {
    const Vec3 middle = target.corner(target.corner_count() - 1) / 2;
    pose.rotation = exp_rotation({kPi, 0, 0}) * turn;
    pose.position = middle.norm() * Vec3(shift, 0, 3.4) - pose.rotation * middle;
    const TargetPattern pattern(target);
    const Transform back = pose.inverse();
    for (int y = 0; y < kSide; ++y) {
      for (int x = 0; x < kSide; ++x) {
        int white = 0;
        for (int k = 0; k < 8; ++k) {
          const Vec2 at = Vec2(x + (k + 0.5) / 8, y + (3 * k % 8 + 0.5) / 8).array() - 0.5 - kSide / 2.0;
          const Vec3 ray = back.rotation * Vec3(at.x(), at.y(), kSide);
          white += !pattern.is_black((back.position - back.position.z() / ray.z() * ray).head<2>());
        }
        picture.image.pixels.push_back(30 + 22 * white);
      }
    }
  }
  [[nodiscard]] Vec2 pixel(const Vec3& point) const {
    return (kSide * (pose * point).head<2>() / (pose * point).z()).array() + kSide / 2.0;
  }

  static constexpr int kSide = 320;
  Transform pose;
  StampedImage picture{0, {kSide, kSide}};
};

TEST(TargetDetector, GivesEachCornerItsOwnIdHoweverTheTargetIsTurned) {
  test::Random random;
  for (const char* text : {"checkerboard:7x4", "checkerboard:5x6:0.1", "aprilgrid:4x3:0.05:0.3"}) {
    const CalibrationTarget target = parse_target(text);
    for (int turn = 0; turn < 5; ++turn) {
      const TargetShot shot(target, exp_rotation(random.vector(0.3)) * yaw_rotation(1.3 * turn));
      const TargetDetection found = detect_target(shot.picture.frame(), target);
      ASSERT_EQ(std::ssize(found.corners), target.corner_count()) << text << turn;
      EXPECT_TRUE(found.anchored);
      for (const auto& [id, pixel] : found.corners)
        ASSERT_LT((pixel - shot.pixel(target.corner(id))).norm(), 0.15) << text << turn;
    }
  }
}

TEST(TargetDetector, APartOfACheckerboardIsNotAnchoredButOneOfAnAprilGridIs) {
  for (const char* text : {"checkerboard:9x6", "aprilgrid:4x4:0.05:0.3"}) {
    const CalibrationTarget target = parse_target(text);
    const TargetDetection found =
        detect_target(TargetShot(target, yaw_rotation(0.1), 1.6).picture.frame(), target);
    EXPECT_GT(3 * std::ssize(found.corners), target.corner_count());
    EXPECT_LT(std::ssize(found.corners), target.corner_count());
    EXPECT_EQ(found.anchored, target.kind == CalibrationTarget::Kind::aprilgrid);
    EXPECT_FALSE(found.bounded);
  }
}

TEST(TargetDetector, FindsNothingInNoiseOrInATinyPicture) {
  test::Random random;
  for (const int side : {1, 16, 200}) {
    StampedImage noise{0, {side, side}};
    for (int i = 0; i < side * side; ++i)
      noise.image.pixels.push_back(static_cast<std::uint8_t>(random.uniform(0, 256)));
    for (const char* text : {"checkerboard:9x6", "aprilgrid:6x6:0.05:0.3"})
      EXPECT_THAT(detect_target(noise.frame(), parse_target(text)).corners, testing::IsEmpty());
  }
}

TEST(LocalHomography, PassesThroughFourPointsAndKnowsItsSlope) {
  const target_detection::PlaneMatch matches[] = {
      {{0, 0}, {10, 90}}, {{1, 0}, {70, 80}}, {{1, 1}, {60, 30}}, {{0, 1}, {15, 20}}};
  const auto map = target_detection::LocalHomography::fit(matches).value();
  for (const auto& match : matches) EXPECT_LT((map.point(match.pixel) - match.point).norm(), 1e-4);
  const Vec2 at(0.3, 0.8);
  test::expect_jacobian([&](const Eigen::VectorXd& step) { return map.pixel(at + step); }, map.jacobian(at));
}

TEST(CalibrationTarget, IsReadAsItIsSpelt) {
  test::Random random;
  for (int trial = 0; trial < 50; ++trial) {
    const bool grid = trial % 2 == 0;
    const CalibrationTarget target{
        static_cast<CalibrationTarget::Kind>(grid), static_cast<int>(random.uniform(3, 20)),
        static_cast<int>(random.uniform(3, 20)), random.uniform(0.001, 1), grid ? random.uniform(0.1, 1) : 0};
    const CalibrationTarget read = parse_target(spell_target(target));
    EXPECT_EQ(std::tie(read.kind, read.columns, read.rows, read.size, read.spacing),
              std::tie(target.kind, target.columns, target.rows, target.size, target.spacing));
  }
  EXPECT_EQ(spell_target(parse_target(" Chessboard: 10 × 7 :0,025")), "checkerboard:10x7:0.025");
}

TEST(CalibrationTarget, WhatCannotBeOneIsRefused) {
  for (const char* text :
       {"", "circles:4x4", "checkerboard", "checkerboard:10", "checkerboard:2x7", "checkerboard:7.5x7",
        "checkerboard:10x7:25", "checkerboard:10x7:25mm", "checkerboard:10x7:nan", "aprilgrid:6x6",
        "aprilgrid:6x6:0.088:0.0264", "aprilgrid:30x30:0.01:0.3"})
    EXPECT_THAT(input_error_of([&] { parse_target(text); }), testing::HasSubstr("Give checkerboard")) << text;
}

}  // namespace
}  // namespace dunlin
