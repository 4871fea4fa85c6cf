#include "estimation/calibration/rig/systematic_errors.hpp"

#include <Eigen/LU>

namespace dunlin {
namespace {

struct SystematicSigmas {
  double share;  // of a pixel's distance from the centre, of the focal length for the centre, and of a scale
  double turn, lever, seconds;
};

// About how far fits to the scene lie from careful ones to a target, on public recordings.
constexpr SystematicSigmas kInScene{0.002, radians(0.08), 0.003, 1.5e-4};

// A target that is not flat and a detector's bias both grow with the residual, which is given as an angle.
SystematicSigmas before_target(double residual) {
  constexpr double kDistance = 1, kRate = 2;  // m, rad/s
  return {3 * residual, 2 * residual, 3 * residual * kDistance, residual / kRate};
}

}  // namespace

void allow_for_systematic_errors(bool with_target, FittedRig& estimate) {
  using namespace parameter_at;
  constexpr double kNoiseShare = 0.1;  // the cameras' errors pass in part for the IMU's
  Eigen::VectorXd sigmas = Eigen::VectorXd::Zero(estimate.rig.size());
  for (std::size_t i = 0; i < estimate.rig.cameras.size(); ++i) {
    const Lens& lens = estimate.rig.cameras[i].lens;
    const double focal = focal_length_of(lens);
    const auto [share, turn, lever, seconds] =
        with_target ? before_target(estimate.cameras[i].rms_px / focal) : kInScene;
    const LensNumbers slopes = radial_slopes(lens, towards_corner(lens)).value_or(LensNumbers::Zero());
    for (int k = 0; k < kLensNumbers; ++k) {
      if (estimate.sigma(camera(i) + k) > 0)
        sigmas[camera(i) + k] = k < 4 ? share * focal : share / std::max(std::abs(slopes[k]), 0.1);
    }
    sigmas.segment<8>(camera(i) + kRotation) << Vec3::Constant(turn), Vec3::Constant(lever), seconds, seconds;
    if (i > 0) continue;
    sigmas.segment<3>(kGyroScale).fill(share);
    sigmas.segment<3>(kAccelScale).fill(share);
  }
  estimate.covariance.diagonal() += sigmas.cwiseAbs2();
  estimate.scatter.diagonal() += sigmas.cwiseAbs2();
  for (double* sigma : {&estimate.noise_sigmas.gyro, &estimate.noise_sigmas.accel})
    *sigma = std::hypot(*sigma, kNoiseShare);
}

void trust_nearly_right_gyro(const RigParameters& stated, FittedRig& estimate) {
  constexpr double kNearly = 0.01;
  const Vec3 error = (estimate.rig - stated).segment<3>(parameter_at::kGyroScale);
  if (error.cwiseAbs().maxCoeff() > kNearly) return;
  const Eigen::MatrixXd with_scale = estimate.covariance.middleCols<3>(parameter_at::kGyroScale);
  const Eigen::VectorXd step =
      -with_scale * (Mat3(with_scale.middleRows<3>(parameter_at::kGyroScale)).inverse() * error);
  estimate.rig = estimate.rig.stepped(step);
  estimate.covariance += step * step.transpose() / 4;
  estimate.scatter += step * step.transpose() / 4;
}

}  // namespace dunlin
