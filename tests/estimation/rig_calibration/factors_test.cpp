#include <gtest/gtest.h>

#include <Eigen/Cholesky>

#include "estimation/bundle/band_system.hpp"
#include "estimation/calibration/rig/lens_conversion.hpp"
#include "estimation/calibration/rig/visual_factor.hpp"
#include "support/jacobian.hpp"
#include "support/random.hpp"
#include "support/tumble.hpp"

namespace dunlin {
namespace {

constexpr Nanoseconds kTenth = 100'000'000;

KeyframeState tumbling_at(Nanoseconds time) {
  return {time, test::Tumble().pose(to_seconds(time)), test::Tumble::velocity(to_seconds(time))};
}

Lens barrel_lens() {
  return to_lens({640, 480, 400, 401, 322, 236, Distortion::radial_tangential, {-0.2, 0.05}});
}

TEST(KeyframeState, IsCarriedAlongTheTrueMotionForwardAndBack) {
  const ImuHistory imu = test::Tumble().imu(2);
  for (const Nanoseconds time : {3 * kTenth, 17 * kTenth}) {
    const KeyframeState carried = tumbling_at(10 * kTenth).carried_to(time, imu.until(), gravity_vector());
    const KeyframeState truth = tumbling_at(time);
    EXPECT_LT((carried.world_T_imu.position - truth.world_T_imu.position).norm(), 1e-4);
    EXPECT_LT((carried.world_T_imu.rotation - truth.world_T_imu.rotation).norm(), 1e-5);
    EXPECT_LT((carried.velocity - truth.velocity).norm(), 1e-4);
  }
}

TEST(KeyframeLink, VanishesOnTheTruthAndHasItsJacobian) {
  const ImuHistory imu = test::Tumble().imu(1);
  const KeyframeLink link(imu.until(), tumbling_at(0), 2 * kTenth, {}, {2e-2, 2e-1, 1e-2, 1e-1});
  EXPECT_LT(link.residual(tumbling_at(0), tumbling_at(2 * kTenth), {}).norm(), 1e-3);

  test::Random random;
  const KeyframeState from = tumbling_at(0).stepped(random.vector<15>(0.05));
  const KeyframeState to = tumbling_at(2 * kTenth).stepped(random.vector<15>(0.05));
  const ImuParameters parameters{random.vector<parameter_at::kImuSize>(0.02)};
  KeyframeLink::Jacobian jacobian;
  link.residual(from, to, parameters, &jacobian);
  test::expect_jacobian(
      [&](const Eigen::VectorXd& step) -> Eigen::VectorXd {
        return link.residual(from.stepped(step.head<15>()), to.stepped(step.segment<15>(15)),
                             {parameters.values + step.tail<parameter_at::kImuSize>()});
      },
      jacobian, 1e-5);
}

TEST(ImuParameters, ActOnAReadingAsTheirJacobianSays) {
  test::Random random;
  const ImuParameters parameters{random.vector<parameter_at::kImuSize>(0.02)};
  const Vec3 reading = random.vector();
  EXPECT_TRUE(
      (parameters.accel_matrix() * reading)
          .isApprox(reading + on_matrix(reading) * parameters.values.segment<9>(parameter_at::kAccelScale)));
  EXPECT_TRUE(parameters.gyro_matrix().isApprox(parameters.gyro_matrix().transpose()));
}

TEST(PosedFrame, HasItsJacobians) {
  constexpr int kCamera = parameter_at::kCameraSize;
  const ImuHistory imu = test::Tumble().imu(1);
  test::Random random;
  for (int trial = 0; trial < 5; ++trial) {
    const KeyframeState keyframe = tumbling_at(3 * kTenth);
    const RigParameters rig{{}, {{barrel_lens(), random.transform(0.1), 0.02, 0.015}}};
    const FrameMotion motion(keyframe, keyframe.time, rig.cameras[0], imu.until(), gravity_vector());
    const Transform camera = PosedFrame(keyframe.world_T_imu, motion, rig.cameras[0]).world_T_camera();
    const AnchoredPoint point{camera.position + random.vector(0.3),
                              camera.rotation * (Vec3::UnitZ() + random.vector(0.2)), 0.3};
    PixelDerivatives at;
    ASSERT_TRUE(PosedFrame(keyframe.world_T_imu, motion, rig.cameras[0]).project(point, 0.3, at));
    Eigen::MatrixXd jacobian(2, 10 + kCamera);
    jacobian << at.on_pose, at.on_direction, at.on_inverse_distance, at.on_camera;
    test::expect_jacobian(
        [&](const Eigen::VectorXd& step) -> Eigen::VectorXd {
          Vec<15> of_state = Vec<15>::Zero();
          of_state.head<6>() = step.head<6>();
          Eigen::VectorXd of_rig = Eigen::VectorXd::Zero(rig.size());
          of_rig.tail<kCamera>() = step.tail<kCamera>();
          const RigParameters moved = rig.stepped(of_rig);
          PixelDerivatives unused;
          return PosedFrame(keyframe.stepped(of_state).world_T_imu, motion, moved.cameras[0])
              .project({point.origin, point.direction + step.segment<3>(6), point.inverse_distance + step[9]},
                       0.3, unused)
              .value();
        },
        jacobian, 1e-4);
  }
}

TEST(BandSystem, SolvesAsADenseFactorisationDoes) {
  constexpr int kKeyframes = 7, kParameters = 4, kEnd = 15 * kKeyframes, kAll = kEnd + kParameters;
  const std::vector<int> reaches{3, 1, 2, 6, 4, 5, 6};
  test::Random random;
  Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(kAll + 1, kAll + 1);
  for (int row = 0; row < 60 * kKeyframes; ++row) {
    const int k = row % kKeyframes;
    Eigen::VectorXd terms = Eigen::VectorXd::Zero(kAll + 1);
    terms.tail<kParameters + 1>() = random.vector<kParameters + 1>();
    for (Eigen::Index j = k; j <= reaches[k] && row % 2 == 0; ++j)
      terms.segment<6>(15 * j) = random.vector<6>();
    for (Eigen::Index j = k; j < std::min(k + 2, kKeyframes) && row % 2 == 1; ++j)
      terms.segment<15>(15 * j) = random.vector<15>();
    gram += terms * terms.transpose();
  }
  BandSystem system(reaches, kParameters);
  for (int k = 0; k < kKeyframes; ++k) {
    const auto rows = gram.middleRows<15>(Eigen::Index{15} * k);
    system.own(k) = rows.middleCols<15>(Eigen::Index{15} * k);
    system.border(k) = rows.rightCols<kParameters + 1>();
    if (k + 1 == kKeyframes) continue;
    system.next_motion(k) = rows.middleCols<9>(Eigen::Index{15} * k + 21);
    for (int j = k + 1; j <= std::max(reaches[k], k + 1) ||
                        (j < kKeyframes && !rows.middleCols<6>(Eigen::Index{15} * j).isZero());
         ++j)
      system.poses(k, j - k).rightCols<6>() = rows.middleCols<6>(Eigen::Index{15} * j);
  }
  system.corner() = gram.bottomRightCorner<kParameters + 1, kParameters + 1>();

  const Eigen::LLT<Eigen::MatrixXd> dense(gram.topLeftCorner(kAll, kAll));
  const Eigen::VectorXd gradient = gram.col(kAll).head(kAll), step = -dense.solve(gradient);
  const BandSystem::Reduced reduced = system.eliminate().value();
  EXPECT_TRUE(reduced.step.isApprox(step.tail<kParameters>(), 1e-8));
  const auto steps = system.keyframe_steps(reduced.step);
  for (Eigen::Index k = 0; k < kKeyframes; ++k)
    EXPECT_TRUE(steps[k].isApprox(step.segment<15>(15 * k), 1e-8)) << k;
  EXPECT_NEAR(reduced.improbability,
              (gram(kAll, kAll) + gradient.dot(step)) / 2 + dense.matrixLLT().diagonal().array().log().sum(),
              1e-6);
}

TEST(RefitLens, SendsEachRayToItsPixelInAnotherModel) {
  std::vector<Vec2> pixels;
  test::Random random;
  while (pixels.size() < 200) pixels.emplace_back(random.uniform(0, 640), random.uniform(0, 480));
  const std::vector<PixelBearing> rays = bearings_of(barrel_lens(), pixels);
  ASSERT_EQ(rays.size(), pixels.size());
  const Lens fisheye = refit_lens(barrel_lens(), {LensModel::equidistant, 4}, rays);
  for (const PixelBearing& ray : rays)
    EXPECT_LT((fisheye.project(ray.bearing).value() - ray.pixel).norm(), 0.5);
}

}  // namespace
}  // namespace dunlin
