#include <gtest/gtest.h>

#include "estimation/photogrammetry/bundle/point_terms.hpp"
#include "estimation/photogrammetry/evidence/telemetry_track.hpp"
#include "support/jacobian.hpp"
#include "support/random.hpp"

namespace dunlin::photogrammetry {
namespace {

// Three stations whose every unknown is off its prior.
Network uneven_network(bool video, test::Random& random) {
  Network network(video);
  FreeLens& lens = network.lenses.emplace_back(FreeLens::stated(800, 600, {}, video));
  lens.value += lens.sigma.cwiseProduct(random.vector<kBlock>(0.3));
  network.bias += random.vector<kBlock>(0.05);
  for (int i = 0; i < 3; ++i) {
    Station station{
        .time_s = 4.0 * i,
        .pose = {camera_attitude(Vec3(0, i == 0 ? -2.1 : -1.5, 1) + random.vector(0.1)), random.vector(3)}};
    station.zoom = random.normal(0.1);
    station.stretch = video ? 0 : random.normal(0.01);
    station.group = 0;
    station.yaw_believed = true;
    station.vague_pose = random.vector<6>(0.3);
    station.stated.rate = random.vector<6>();
    for (int axis = 0; axis < kPoseAxes; ++axis) {
      if (axis != kPitch || i == 2) station.stated.value[axis] = random.normal(0.5);
    }
    network.add_station(station);
  }
  return network;
}

Network stepped(Network network, int block, const BlockVector& step) {
  if (block >= network.drift_block(0)) {
    network.values(block) += step;
    return network;
  }
  Station& station = network.stations[block];
  station.pose = {exp_rotation(step.segment<3>(3)) * station.pose.rotation,
                  station.pose.position + step.head<3>()};
  station.zoom += step[Station::kZoom];
  if (!network.video) station.stretch += step[Station::kStretch];
  return network;
}

TEST(Terms, AReprojectionsSlopesAreItsDerivatives) {
  test::Random random;
  for (const bool video : {false, true}) {
    const Network network = uneven_network(video, random);
    const TiePoint point{.anchor = 2, .local = {0.3, -0.2, 0.02}};
    const ImagePoint seen{1, {500, 100}, {40, -70}};
    const auto misfit = [&](const Network& moved, const TiePoint& own) {
      PixelMisfit result;
      const Station& station = moved.stations[1];
      EXPECT_TRUE(
          reproject(moved, own, seen, station, moved.lenses[0].focal(station.zoom), Slopes::all, result));
      return result;
    };
    const PixelMisfit at = misfit(network, point);
    for (const int block : {1, network.lens_block(0)})
      test::expect_jacobian(
          [&](const BlockVector& step) { return misfit(stepped(network, block, step), point).value; },
          block == 1 ? at.on_station : at.on_lens, 1e-5);
    const auto moved = [&](const Vec3& step) { return TiePoint{.anchor = 2, .local = point.local + step}; };
    test::expect_jacobian([&](const Vec3& step) { return misfit(network, moved(step)).value; }, at.on_point,
                          1e-5);
    test::expect_jacobian([&](const Vec3& step) { return network.position_of(moved(step)); },
                          position_on_local(network, point), 1e-5);
  }
}

TEST(Terms, TheTelemetrysSlopesAreItsDerivatives) {
  test::Random random;
  const std::vector<int> all{0, 1, 2};
  for (const bool video : {false, true}) {
    const Network network = uneven_network(video, random);
    const std::vector<ScalarTerm> terms = telemetry_terms(network, all, true);
    for (int block = 0; block < network.blocks(); ++block) {
      Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(std::ssize(terms), kBlock);
      for (int row = 0; row < slopes.rows(); ++row) {
        for (int i = 0; i < terms[row].count; ++i) {
          if (terms[row].blocks[i] == block) slopes.row(row) = terms[row].slopes[i];
        }
      }
      if (video && block < 3) slopes.col(Station::kStretch).setZero();
      const auto residuals = [&](const BlockVector& step) {
        const std::vector<ScalarTerm> moved = telemetry_terms(stepped(network, block, step), all, true);
        return Eigen::VectorXd::NullaryExpr(std::ssize(moved),
                                            [&](Eigen::Index row) { return moved[row].residual; })
            .eval();
      };
      test::expect_jacobian(residuals, slopes, 1e-4);
    }
  }
}

TEST(GimbalAngles, ComeBackFromTheirAttitudeEvenStraightDown) {
  test::Random random;
  for (int i = 0; i < 50; ++i) {
    const Vec3 angles(random.normal(0.2), i == 0 ? -kPi / 2 : random.uniform(-2, 1), random.uniform(-3, 3));
    EXPECT_LT((gimbal_angles(camera_attitude(angles)) - angles).norm(), 1e-9);
  }
}

TEST(BlockCholesky, SolvesARingOfBlocks) {
  constexpr int kBlocks = 9;
  test::Random random;
  std::vector<std::vector<int>> cliques;
  std::vector<BlockVector> truth, right(kBlocks, BlockVector::Zero());
  for (int i = 0; i < kBlocks; ++i) {
    cliques.push_back({i, (i + 1) % kBlocks, (i + 4) % kBlocks});
    truth.push_back(random.vector<kBlock>());
  }
  BlockCholesky system(kBlocks, cliques);
  for (int term = 0; term < 30 * kBlocks; ++term) {
    const std::vector<int>& clique = cliques[term % kBlocks];
    const std::array slopes{random.vector<kBlock>(), random.vector<kBlock>(), random.vector<kBlock>()};
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b < 3; ++b) {
        right[clique[a]] += slopes[a] * slopes[b].dot(truth[clique[b]]);
        if (!system.before(clique[a], clique[b]))
          system.at(clique[a], clique[b]) += slopes[a].lazyProduct(slopes[b].transpose());
      }
    }
  }
  ASSERT_TRUE(system.factor());
  const std::vector<BlockVector> found = system.solve(right);
  for (int i = 0; i < kBlocks; ++i) EXPECT_LT((found[i] - truth[i]).norm(), 1e-9);
}

TEST(HeldSignal, UndoesTheStaircaseAndKeepsToOneSideOfAJump) {
  std::vector<HeldSignal::SignalSample> samples;
  for (int i = 0; i < 600; ++i) samples.push_back({i / 30.0, 5.0 * (i - i % 15) / 30 + (i < 300 ? 0 : 400)});
  const HeldSignal signal(samples, 12, 3);
  for (const double time_s : {3.3, 9.9, 10.0, 15.2}) {
    const auto reading = signal.at(time_s, 0.3).value();
    EXPECT_NEAR(reading.value, 5 * (time_s + 0.3) + (time_s < 10 ? 0 : 400), 0.2) << time_s;
    EXPECT_NEAR(reading.rate, 5, 0.1);
  }
  EXPECT_FALSE(signal.at(30, 0));
}

TEST(HeldSignal, AFixThatStallsAtSpeedIsNoStop) {
  std::vector<HeldSignal::SignalSample> samples;
  for (int i = 0; i < 58; ++i) samples.push_back({i / 10.0, 0.8 * std::min(i, 50)});
  EXPECT_NEAR(HeldSignal(samples, 12, 3).at(5.5, 0).value().value, 44, 0.5);
}

TEST(HeldSignal, AValueThatNeverChangesIsKnownWell) {
  std::vector<HeldSignal::SignalSample> samples;
  for (int i = 0; i < 100; ++i) samples.push_back({i / 10.0, 7});
  for (const double time_s : {2.0, 2.4, 2.8})
    EXPECT_LT(HeldSignal(samples, 1, 3).at(time_s, 0).value().sigma, 0.01);
}

}  // namespace
}  // namespace dunlin::photogrammetry
