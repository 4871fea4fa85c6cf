#include "mapping/terrain/attitude_smoother.hpp"

#include "support/jacobian.hpp"
#include "support/random.hpp"

namespace dunlin::terrain {
namespace {

TEST(Steadier, CoplanaritysGradientMatchesDifferences) {
  test::Random random;
  const Vec3 baseline = random.vector(), first = random.vector(), second = random.vector();
  Vec<6> gradient, unused;
  coplanarity(baseline, first, second, gradient);
  const auto turned = [&](const Eigen::VectorXd& step) {
    return Vec<1>(coplanarity(baseline, exp_rotation(step.head<3>()) * first,
                              exp_rotation(step.tail<3>()) * second, unused));
  };
  test::expect_jacobian(turned, gradient.transpose());
}

TEST(Steadier, FindsTheHeadingAndTheGyrosBiasInStraightFlight) {
  test::Random random;
  std::vector<Vec3> ground(150);
  for (Vec3& point : ground)
    point = Vec3(random.uniform(0, 400), random.uniform(-90, 90), 100 + random.normal(3));
  const Mat3 truth = yaw_rotation(0.2);
  const Vec3 bias(0, 0, 0.005);
  AttitudeSmoother steadier(1e-3, 2e-4);
  Vantage vantage;
  for (int step = 0; step < 100; ++step) {
    vantage = {.time = step * 100'000'000LL,
               .body = {Mat3::Identity(), {1.8 * step, 0, 0}},
               .rate = bias,
               .gyro = bias,
               .scale_sigma = 0.005,
               .tilt_sigma = 0.01,
               .heading_sigma = kUnknownHeading};
    steadier.steady(vantage);
    std::vector<PointSighting> views;
    for (const Vec3& point : ground) {
      const Vec3 seen =
          truth.transpose() * (point - vantage.body.position).normalized() + random.vector(1e-3);
      views.push_back({views.size(), {vantage.body.position, vantage.body.rotation * seen.normalized()}});
    }
    steadier.add(vantage.body.position, views);
  }
  EXPECT_LT(log_rotation(truth.transpose() * vantage.body.rotation).norm(), 0.005);
  EXPECT_LT(vantage.rate.norm(), 5e-4);
  EXPECT_LT(vantage.heading_sigma, 0.02);
}

}  // namespace
}  // namespace dunlin::terrain
