#include <gtest/gtest.h>

#include <bit>

#include "perception/place_recognition/relative_pose.hpp"
#include "perception/place_recognition/view_index.hpp"
#include "support/jacobian.hpp"
#include "support/random.hpp"
#include "support/vector_targets.hpp"

namespace dunlin::place_recognition {
namespace {

using dunlin::test::Random;

RayPair seen_from(const Transform& first_T_second, const Vec3& point) {
  return {point.normalized(), (first_T_second.inverse() * point).normalized(), 1 / point.norm(),
          0.02 / point.norm(), 2e-3};
}

int bits_apart(const Descriptor& one, const Descriptor& other) {
  int bits = 0;
  for (int word = 0; word < 4; ++word) bits += std::popcount(one[word] ^ other[word]);
  return bits;
}

PointView random_view(std::mt19937_64& random, int points) {
  PointView view;
  for (int i = 0; i < points; ++i) view.points.push_back({{random(), random(), random(), random()}});
  return view;
}

TEST(RelativePose, TwoPointsAndGravityGiveThePose) {
  Random random;
  for (int i = 0; i < 200; ++i) {
    const Transform truth{yaw_rotation(random.uniform(-kPi, kPi)), random.vector()};
    std::array<Transform, 2> poses;
    const int count =
        solve_two_points(seen_from(truth, random.vector(4)), seen_from(truth, random.vector(4)), poses);
    EXPECT_TRUE(std::any_of(poses.begin(), poses.begin() + count, [&](const Transform& pose) {
      return (pose.position - truth.position).norm() + (pose.rotation - truth.rotation).norm() < 1e-6;
    }));
  }
}

TEST(RelativePose, JacobiansMatchDifferences) {
  Random random;
  for (int i = 0; i < 10; ++i) {
    const Transform pose = random.transform();
    const RayPair pair = seen_from(random.transform(), random.vector(4));
    const RayResidual residual = ray_residual(pair, pose);
    Mat<2, 7> analytic;
    analytic << residual.on_pose, residual.on_inverse_range;
    dunlin::test::expect_jacobian(
        [&](const Eigen::VectorXd& step) {
          RayPair moved = pair;
          moved.inverse_range += step[6];
          return ray_residual(moved, {exp_rotation(step.segment<3>(3)) * pose.rotation,
                                      pose.position + step.head<3>()})
              .miss;
        },
        analytic);
  }
}

TEST(RelativePose, RoughDistancesATiltAndHalfOutliersLeaveNoBias) {
  Random random;
  constexpr int kTrials = 40;
  constexpr double kTilt = radians(0.5);
  double length = 0, chi_square = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    const Transform truth{from_euler({random.normal(kTilt), random.normal(kTilt), 0.4}), {0.3, 0.8, -0.2}};
    std::vector<RayPair> pairs;
    for (int i = 0; i < 120; ++i) {
      RayPair pair = seen_from(truth, Vec3(5, 0, 0) + random.vector(1.2));
      pair.inverse_range_sigma = 0.1 * pair.inverse_range;
      pair.inverse_range += random.normal(pair.inverse_range_sigma);
      pair.to = (pair.to + random.vector(i % 2 == 0 ? pair.sigma : 0.3)).normalized();
      pairs.push_back(pair);
    }
    const RefinedPose found = refine_pose(pairs, search_poses(pairs, kTilt).at(0), kTilt).value();
    length += found.first_T_second.position.norm() / truth.position.norm() / kTrials;
    const Vec3 error = found.first_T_second.position - truth.position;
    chi_square += error.cwiseAbs2().cwiseQuotient(found.covariance.diagonal().head<3>()).sum() / kTrials;
  }
  EXPECT_NEAR(length, 1, 0.02);
  EXPECT_GT(chi_square, 1);
  EXPECT_LT(chi_square, 6);
}

TEST(PlaceKernels, TheNearestTwoAreThoseOfAPlainSearchOnEveryProcessor) {
  std::mt19937_64 random;
  const PointView view = random_view(random, 101);
  std::vector<Descriptor> asked{view.points[7].descriptor};
  for (const ViewPoint& point : random_view(random, 36).points) asked.push_back(point.descriptor);
  dunlin::test::on_every_target([&] {
    const std::vector<NearestPoints> nearest = nearest_points(asked, view.points);
    for (std::size_t i = 0; i < asked.size(); ++i) {
      std::vector<std::pair<int, int>> all;
      for (int k = 0; k < std::ssize(view.points); ++k)
        all.emplace_back(bits_apart(asked[i], view.points[k].descriptor), k);
      std::ranges::sort(all);
      EXPECT_EQ(std::pair(nearest[i].bits, nearest[i].index), all[0]);
      EXPECT_EQ(nearest[i].next_bits, all[1].first);
    }
  });
}

// A map is saved on one computer and flown on another.
TEST(PlaceKernels, DescriptorsAreTheSameOnEveryProcessorAndTellPatchesApart) {
  Random random;
  PyramidLevel plane(100, 40);
  for (int y = 0; y < 40; ++y) std::generate_n(plane.row(y), 100, [&] { return random.uniform(0, 255); });
  plane.fill_border();
  const std::vector<Warp> patches{{20, 20}, {50, 20, 0.8F, 0.6F, -0.6F, 0.8F}, {99, 39, 3, 0, 0, 3}};
  std::vector<Descriptor> first(3), again(3);
  describe_patches(plane, patches, first);
  EXPECT_GT(bits_apart(first[0], first[1]), 90);
  dunlin::test::on_every_target([&] {
    describe_patches(plane, patches, again);
    for (int i = 0; i < 3; ++i) EXPECT_LE(bits_apart(first[i], again[i]), 2);
  });
}

TEST(ViewIndex, AViewIsFoundWithASixthOfItsBitsWrongAndNotOnceItIsRemoved) {
  std::mt19937_64 random;
  ViewIndex index;
  std::vector<PointView> views;
  for (ViewIndex::Slot slot = 0; slot < 50; ++slot)
    index.add(slot, views.emplace_back(random_view(random, 200)));
  std::vector<Descriptor> asked;
  for (const ViewPoint& point : views[17].points) {
    Descriptor& descriptor = asked.emplace_back(point.descriptor);
    for (int bit = 0; bit < 256; ++bit) descriptor[bit / 64] ^= std::uint64_t{random() % 6 == 0} << bit % 64;
  }
  std::vector<ViewIndex::Votes> votes(50), after(50);
  index.vote(asked, false, votes);
  for (int slot = 0; slot < 50; ++slot) EXPECT_EQ(votes[slot].points > 30, slot == 17) << slot;
  index.remove(17, views[17]);
  index.vote(asked, false, after);
  EXPECT_EQ(after[17].points, 0);
}

}  // namespace
}  // namespace dunlin::place_recognition
