#include "estimation/calibration/rig/observability.hpp"

#include <Eigen/Eigenvalues>

namespace dunlin {
namespace {

struct WeakestAxis {
  double sigma = 0;
  int axis = 0;  // the camera's that is nearest to it
};

WeakestAxis weakest_axis(const FittedRig& estimate, int first, const Mat3& imu_R_camera) {
  WeakestAxis weakest;
  for (const Eigen::MatrixXd* account : {&estimate.covariance, &estimate.scatter}) {
    const Vec3 direction = Eigen::SelfAdjointEigenSolver<Mat3>()
                               .computeDirect(account->block<3, 3>(first, first))
                               .eigenvectors()
                               .col(2);
    const double sigma = estimate.sigma(first, direction);
    if (sigma <= weakest.sigma) continue;
    weakest.sigma = sigma;
    (imu_R_camera.transpose() * direction).cwiseAbs().maxCoeff(&weakest.axis);
  }
  return weakest;
}

// A turn about an axis shows neither a rotation about it, nor a lever along it.
std::string turns_across(int axis) {
  constexpr std::array kTurns{"tilt it up and down", "pan it left and right",
                              "roll it about its line of sight"};
  return std::string(kTurns[(axis + 1) % 3]) + ", and " + kTurns[(axis + 2) % 3];
}

// How far a point that way from the centre may be from its place, as a share of its distance from the centre.
double radial_sigma(const FittedRig& estimate, std::size_t camera, const Vec2& outward) {
  const std::optional<LensNumbers> slopes = radial_slopes(estimate.rig.cameras[camera].lens, outward);
  return slopes ? estimate.sigma(parameter_at::camera(camera), *slopes) : 1;
}

}  // namespace

std::vector<Observability> observability(const FittedRig& estimate, std::size_t camera) {
  using namespace parameter_at;
  using enum Observability::Quantity;
  const int at = parameter_at::camera(camera);
  const CameraParameters& own = estimate.rig.cameras[camera];
  const double focal = focal_length_of(own.lens);
  const WeakestAxis turn = weakest_axis(estimate, at + kRotation, own.imu_T_camera.rotation);
  const WeakestAxis lever = weakest_axis(estimate, at + kPosition, own.imu_T_camera.rotation);
  const double middle =
      std::max(radial_sigma(estimate, camera, {1, 0}), radial_sigma(estimate, camera, {0, 1}));
  const double corner = radial_sigma(estimate, camera, towards_corner(own.lens));
  // At two or three times each limit, navigation begins to suffer.
  return {{focal_length, "focal length", "%", 100 * middle, 0.7,
           "pan it left and right and tilt it up and down, by half of its view or more"},
          {centre, "centre", " px", std::max(estimate.sigma(at + 2), estimate.sigma(at + 3)),
           radians(0.5) * focal, "roll it about its line of sight, and pan and tilt it widely"},
          {distortion, "distortion", "%", 100 * corner, 1,
           "turn it so that what it sees crosses the edges and the corners of the picture"},
          {rotation, "rotation", " degrees", degrees(turn.sigma), 0.5, turns_across(turn.axis)},
          {position, "position", " mm", 1e3 * lever.sigma, 20,
           turns_across(lever.axis) + ", briskly and within a few metres of what it sees"},
          {time_offset, "time offset", " ms", 1e3 * estimate.sigma(at + kOffset), 2,
           "turn it back and forth, about once a second"},
          {readout, "readout", " ms", 1e3 * estimate.sigma(at + kReadoutTime), 2,
           "pan it quickly back and forth, with something to see at the top and the bottom of the picture"}};
}

}  // namespace dunlin
