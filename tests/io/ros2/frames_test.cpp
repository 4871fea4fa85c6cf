#include <gtest/gtest.h>

#include <random>

#include "io/logs/binary/cursor.hpp"
#include "io/ros2/frame_tree.hpp"
#include "io/ros2/output_messages.hpp"

namespace dunlin::ros2 {
namespace {

TEST(FrameTree, GivesTheMotionBetweenAnyTwoFramesOfARandomTree) {
  std::mt19937 random(3);
  std::normal_distribution<double> normal;
  const auto vector = [&] { return Vec3{normal(random), normal(random), normal(random)}; };
  std::vector<Transform> root_T_frame(1);
  std::vector<FrameLink> links;
  for (std::size_t child = 1; child < 30; ++child) {
    const std::size_t parent = random() % child;
    root_T_frame.push_back({exp_rotation(vector()), vector()});
    links.push_back({std::to_string(parent), std::to_string(child),
                     to_pose(root_T_frame[parent].inverse() * root_T_frame[child])});
  }
  std::ranges::shuffle(links, random);
  const BagTopic topic{"/tf_static", "tf2_msgs/TFMessage"};
  FrameTree tree;
  for (const FrameLink& link : read_transforms({&topic, 0, transforms_message(0, links).bytes()}))
    tree.add(link);
  for (int i = 0; i < 100; ++i) {
    const std::size_t a = random() % 30, b = random() % 30;
    const Vec3 point = vector();
    EXPECT_TRUE((root_T_frame[a] * (tree.between(std::to_string(a), std::to_string(b)).value() * point))
                    .isApprox(root_T_frame[b] * point, 1e-9));
  }
  EXPECT_FALSE(tree.between("3", "elsewhere"));
  EXPECT_FALSE(tree.between("", ""));
}

TEST(FrameTree, LeavesOutLoopsAndWhatIsNoMotion) {
  FrameTree tree;
  for (const FrameLink& link : std::vector<FrameLink>{{"a", "b"},
                                                      {"b", "c"},
                                                      {"c", "a"},
                                                      {"d", "d"},
                                                      {"a", "e", {{NAN, 0, 0}}},
                                                      {"a", "f", {{}, {0, 0, 0, 0}}}})
    tree.add(link);
  EXPECT_EQ(tree.from_root("c").parent, "a");
  for (const char* alone : {"a", "d", "e", "f"}) EXPECT_EQ(tree.from_root(alone).parent, alone);
}

TEST(OdometryMessage, AVehicleThatHeadsEastHasItsCovariancesAlongRosAxes) {
  // Northward it slips to its left. It rolls right, pitches up and turns right.
  const BodyMotion motion{{yaw_rotation(radians(90)), {10, 20, -30}},
                          {1, 5, -2},
                          {0.1, 0.2, 0.3},
                          {1, 2, 3},
                          {4, 5, 6},
                          0.1,
                          INFINITY,
                          0.01};
  const recorder::Cdr cdr = odometry_message(0, "map", "base_li", enu_T_ned(), motion);
  constexpr std::size_t kFirstNumber = 4 + 32;
  const auto expect = [&](std::size_t first, std::size_t stride, const std::vector<double>& values) {
    for (std::size_t i = 0; i < values.size(); ++i)
      EXPECT_NEAR(number_at<double>(cdr.bytes(), kFirstNumber + 8 * (first + stride * i)), values[i], 1e-9)
          << first << " " << i;
  };
  expect(0, 1, {20, 10, 30, 0, 0, 0, 1});
  expect(7, 7, {4, 1, 9, 0.01, 0.01, 1e12});
  expect(43, 1, {5, 1, 2, 0.1, -0.2, -0.3});
  expect(49, 7, {25, 16, 36, 1e-4, 1e-4, 1e-4});
}

}  // namespace
}  // namespace dunlin::ros2
