#include "estimation/places/drift_filter.hpp"

#include "support/jacobian.hpp"
#include "support/random.hpp"

namespace dunlin::test {
namespace {

using namespace places;

ViewPose any_pose(Random& random) {
  ViewPose pose;
  pose << random.vector(20), 0.02 * random.normal(), random.normal();
  return pose;
}

TEST(DriftFilter, OffsetJacobiansAreRight) {
  Random random(1);
  for (int trial = 0; trial < 10; ++trial) {
    const ViewPose view = any_pose(random), place = any_pose(random);
    const OffsetPrediction prediction = predict_offset(view, place);
    expect_jacobian([&](const Eigen::VectorXd& d) { return predict_offset(view + d, place).value; },
                    prediction.on_view);
    expect_jacobian([&](const Eigen::VectorXd& d) { return predict_offset(view, place + d).value; },
                    prediction.on_place);
  }
}

TEST(DriftFilter, AMatchIsTheOffsetThatItsPosePredicts) {
  Random random(2);
  for (int trial = 0; trial < 10; ++trial) {
    const ViewPose place = any_pose(random);
    const ViewOffset offset{random.vector(5), random.normal()};
    const ViewPose view = pose_by_match(place, offset);
    EXPECT_LT((predict_offset(view, place).value.head<3>() - offset.position).norm(), 1e-9);
    expect_jacobian([&](const Eigen::VectorXd& d) { return pose_by_match(place + d, offset); },
                    transport(place, view.head<3>() - place.head<3>()));
  }
}

TEST(DriftFilter, TakesTheJumpOfARecoveredOdometryOnlyIfItHadDriftedToo) {
  const OdometryStep lost{.slip_sigma = {1, 1}},
      recovered{.time = 50'000'000, .pose = {.position = {3, 0, 0}}};
  for (const double sigma : {0.05, 2.0}) {
    DriftFilter filter;
    filter.covariance.diagonal().head<3>().setConstant(square(sigma));
    filter.step(lost, recovered);
    EXPECT_NEAR(filter.state[0], sigma > 1 ? 3 : 0, 0.05);
  }
}

TEST(DriftFilter, TransitionIsTheJacobianOfAStep) {
  Random random(3);
  const OdometryStep from{.scale_sigma = 0.01}, to{.time = 500'000'000,
                                                   .pose = {.position = {4, -2, 1}},
                                                   .scale_sigma = 0.01,
                                                   .slip_sigma = {0.1, 0.1},
                                                   .turn_rate_sigma = 1e-3};
  DriftFilter start;
  start.state.head<at::kPose>() = any_pose(random);
  const auto stepped = [&](const Eigen::VectorXd& change) {
    DriftFilter filter = start;
    filter.state += change;
    filter.step(from, to);
    return filter;
  };
  expect_jacobian([&](const Eigen::VectorXd& d) { return stepped(d).state; },
                  stepped(Eigen::VectorXd::Zero(at::kSize)).transition);
}

}  // namespace
}  // namespace dunlin::test
