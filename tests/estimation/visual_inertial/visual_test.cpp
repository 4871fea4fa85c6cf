#include "estimation/visual_inertial/initialisation/inertial_terms.hpp"
#include "estimation/visual_inertial/initialisation/visual_terms.hpp"
#include "states.hpp"

namespace dunlin::test {
namespace {

Transform nearby(Random& random, const Transform& pose) {
  return pose * Transform{exp_rotation(random.vector(0.1)), random.vector(0.5)};
}

TEST(Reprojection, JacobiansMatchDifferencesWithARollingShutter) {
  Random random;
  for (int trial = 0; trial < 10; ++trial) {
    const Transform anchor = random.transform(5);
    const CameraPose viewer{nearby(random, anchor), random.vector(), random.vector(10)};
    const Vec3 point(random.normal(0.3), random.normal(0.3), trial * 0.02);
    const Optics optics = random.vector<kOptics>(0.03);
    const Sighting sighting{1, random.vector<2>(0.3), (Mat2() << 3, 0, 1, 2).finished(), 0.4};
    const Reprojection fit = reproject(anchor, point, viewer, optics, sighting).value();
    Eigen::MatrixXd jacobian(2, 15 + kOptics);
    jacobian << -fit.on_viewer, fit.on_viewer, fit.on_point, fit.on_optics;
    expect_jacobian(
        [&](const Eigen::VectorXd& d) -> Vec2 {
          const CameraPose moved{stepped(viewer, d.segment<6>(6)), viewer.rate, viewer.velocity};
          return -reproject(stepped(anchor, d.head<6>()), point + d.segment<3>(12), moved,
                            optics + d.tail<kOptics>(), sighting)
                      ->residual;
        },
        jacobian);
  }
}

TEST(Reprojection, ARowIsSeenFromWhereTheCameraWasAtItsExposure) {
  constexpr double kReadoutSeconds = 0.02, kPhase = 0.5, kDelay = kReadoutSeconds * kPhase;
  const CameraPose viewer{{}, {0.3, -0.5, 0.2}, {15, 2, 1}};
  const Transform then{exp_rotation(kDelay * viewer.rate), kDelay * viewer.velocity};
  const Vec3 seen = then.inverse() * Vec3(4, -2, 20);
  const Sighting sighting{1, seen.head<2>() / seen.z(), Mat2::Identity(), kPhase};
  const Optics optics = kReadoutSeconds * Optics::Unit(kReadout);
  EXPECT_LT(reproject({}, {0.2, -0.1, 0.05}, viewer, optics, sighting)->residual.norm(), 5e-5);
}

TEST(Reanchoring, KeepsThePointAndItsJacobiansMatchDifferences) {
  Random random;
  const Transform anchor = random.transform(5), next = nearby(random, anchor);
  const Vec3 point(0.2, -0.3, 0.1);
  const Reanchored moved = reanchor(anchor, point, next).value();
  const auto place = [](const Transform& from, const Vec3& p) {
    return from * Vec3(lift(p.head<2>()) / p.z());
  };
  EXPECT_LT((place(anchor, point) - place(next, moved.point)).norm(), 1e-12);
  expect_jacobian(
      [&](const Eigen::VectorXd& d) {
        return reanchor(stepped(anchor, d.head<6>()), point + d.tail<3>(), stepped(next, d.segment<6>(6)))
            ->point;
      },
      (Eigen::MatrixXd(3, 15) << -moved.on_new_anchor, moved.on_new_anchor, moved.on_point).finished());
}

Sighting sight(std::uint64_t id, const Transform& camera, const Vec3& point) {
  const Vec3 seen = camera.inverse() * point;
  return {id, seen.head<2>() / seen.z(), 1000 * Mat2::Identity()};
}

TEST(TrackFit, FindsThePointAndHowItMovesWithTheClones) {
  Random random;
  FilterState state = some_state();
  state.clones[0] = {nearby(random, state.clones[1])};
  const Vec3 point = state.clones[1] * Vec3(1, -0.5, 5);
  TrackFit fit;
  for (int slot = 0; slot < kSlots; ++slot) fit.add_view(slot, sight(1, state.clones[slot], point));
  ASSERT_TRUE(fit.triangulate(state.clones, state.optics, 0.2, 1));
  EXPECT_LT((fit.point() - Vec3(0.2, -0.1, 0.2)).norm(), 1e-9);
  Rows rows;
  fit.describe_point(rows, kStates);
  expect_jacobian(
      [&](const Eigen::VectorXd& error) {
        const FilterState truth = with_error(state, error);
        fit.triangulate(truth.clones, truth.optics, 0.2, 1);
        return fit.point();
      },
      to_matrix(rows), 1e-4);
}

// Five frames of a known motion under a cloud of points, and the true values of a start's unknowns.
struct StartScene {
  static constexpr double kScale = 20, kOffsetSeconds = 0.01;
  Tumble motion{0.3, 0.1};
  ImuHistory imu = motion.imu(2);
  std::vector<StartFrame> frames;
  BundleEstimate truth;

  StartScene() {
    truth.common = {.mount = {{exp_rotation({0.1, -0.2, 1}), {0.1, 0, 0.05}}, kOffsetSeconds},
                    .scale = kScale};
    for (int k = 0; k < 5; ++k) {
      const double t = 0.3 * k;
      const Transform camera = motion.pose(t) * truth.common.mount.imu_T_camera;
      truth.nodes.push_back({{camera.rotation, camera.position / kScale}, Tumble::velocity(t)});
      Random random;
      Sightings sightings;
      for (std::uint64_t id = 0; id < 30; ++id)
        sightings.push_back(sight(id, camera, Vec3(0, 0, kScale) + random.vector(3)));
      frames.push_back({to_nanoseconds(t - kOffsetSeconds), k, std::make_shared<const Sightings>(sightings),
                        Mat3::Identity()});
    }
  }

  // Where the residuals vanish, the right-hand side changes by minus the normal matrix. Each unknown is
  // scaled to unit information, so that one tolerance fits all.
  void expect_normal_equations(const std::function<void(const BundleEstimate&, Dense&)>& add) const {
    const int size = truth.size();
    const auto equations = [&](const BundleEstimate& estimate) -> Eigen::MatrixXd {
      Dense normal(size, size + 1);
      add(estimate, normal);
      return Eigen::MatrixXd::NullaryExpr(size, size + 1, [&](auto i, auto j) {
        return normal[static_cast<int>(std::min(i, j))][std::max(i, j)];
      });
    };
    const Eigen::MatrixXd normal = equations(truth).leftCols(size);
    const Eigen::VectorXd unit = (normal.diagonal().array() + 1).rsqrt();
    expect_jacobian(
        [&](const Eigen::VectorXd& d) -> Eigen::VectorXd {
          const Eigen::VectorXd step = 1e4 * unit.cwiseProduct(d);
          return -1e-4 * unit.cwiseProduct(equations(truth.moved(step.data())).col(size));
        },
        unit.asDiagonal() * normal * unit.asDiagonal(), 2e-3);
  }
};

constexpr ImuNoise kStartNoise{1e-3, 1e-2};

TEST(StartTerms, InertialOnesVanishAtTheTruthAndMatchDifferences) {
  const StartScene scene;
  const InertialTerms terms(scene.frames, scene.imu.until(), kStartNoise, scene.truth.common);
  EXPECT_LT(terms.add(scene.truth, true, nullptr), 1e-3);
  scene.expect_normal_equations([&](const BundleEstimate& e, Dense& normal) { terms.add(e, true, &normal); });
}

TEST(StartTerms, InertialOnesAllowForASmallErrorInTheBiasesAndTheTimeOffset) {
  const StartScene scene;
  BundleEstimate wrong = scene.truth;
  wrong.common.bias = {{0.002, -0.001, 0.002}, {0.05, 0.02, -0.05}};
  wrong.common.mount.time_offset_s += 0.004;
  const InertialTerms terms(scene.frames, scene.imu.until(), kStartNoise, wrong.common);
  EXPECT_GT(terms.add(wrong, true, nullptr), 50);
  // The velocities are those at the integrated times.
  BundleEstimate right = scene.truth;
  for (int k = 0; k < right.count(); ++k)
    right.nodes[k].velocity = Tumble::velocity(to_seconds(terms.time(k)));
  EXPECT_LT(terms.add(right, true, nullptr), 0.1);
}

TEST(StartTerms, AlignmentFindsScaleAndVelocity) {
  const StartScene scene;
  BundleEstimate estimate = scene.truth;
  estimate.common.scale = 1;
  for (Node& node : estimate.nodes) node.velocity.setZero();
  InertialTerms(scene.frames, scene.imu.until(), kStartNoise, estimate.common).align(estimate);
  EXPECT_NEAR(estimate.common.scale, StartScene::kScale, 0.01);
  EXPECT_LT((estimate.nodes.back().velocity - scene.truth.nodes.back().velocity).norm(), 0.01);
}

TEST(StartTerms, VisualOnesVanishAtTheTruthAndMatchDifferences) {
  const StartScene scene;
  VisualTerms terms(scene.frames, 1000);
  const auto add = [&](const BundleEstimate& estimate, Dense& normal) {
    std::vector<CameraPose> cameras;
    for (const Node& node : estimate.nodes) cameras.push_back({node.camera});
    EXPECT_LT(terms.add(estimate, cameras, {}, 1, 1, normal).cost(1), 0.01);
  };
  scene.expect_normal_equations(add);
}

}  // namespace
}  // namespace dunlin::test
