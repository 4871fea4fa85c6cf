#include "estimation/calibration/rig/parameters.hpp"

namespace dunlin {

std::optional<LensNumbers> radial_slopes(const Lens& lens, Vec2 outward) {
  constexpr double kWidest = radians(75);
  for (int attempt = 0; attempt < 10; ++attempt, outward *= 0.9) {
    const std::optional<Vec3> bearing = lens.unproject(centre_of(lens) + outward);
    Mat<2, 3> on_point;
    Mat<2, kLensNumbers> on_lens;
    if (!bearing || bearing->z() < std::cos(kWidest) || !lens.project(*bearing, on_point, on_lens)) continue;
    on_lens.middleCols<2>(2).setZero();
    return on_lens.transpose() * outward / outward.squaredNorm();
  }
  return std::nullopt;
}

RigParameters RigParameters::stepped(const Eigen::VectorXd& step) const {
  using namespace parameter_at;
  RigParameters next = *this;
  next.imu.values += step.head<kImuSize>();
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    const Vec<kCameraSize> own = step.segment<kCameraSize>(camera(i));
    CameraParameters& moved = next.cameras[i];
    moved.lens.numbers += own.segment<kLensNumbers>(kLens);
    moved.imu_T_camera.rotation = exp_rotation(own.segment<3>(kRotation)) * moved.imu_T_camera.rotation;
    moved.imu_T_camera.position += own.segment<3>(kPosition);
    moved.time_offset_s += own[kOffset];
    moved.readout_s += own[kReadoutTime];
  }
  return next;
}

Eigen::VectorXd RigParameters::operator-(const RigParameters& other) const {
  using namespace parameter_at;
  Eigen::VectorXd step(size());
  step.head<kImuSize>() = imu.values - other.imu.values;
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    const CameraParameters &a = cameras[i], &b = other.cameras[i];
    step.segment<kCameraSize>(camera(i)) << a.lens.numbers - b.lens.numbers,
        log_rotation(a.imu_T_camera.rotation * b.imu_T_camera.rotation.transpose()),
        a.imu_T_camera.position - b.imu_T_camera.position, a.time_offset_s - b.time_offset_s,
        a.readout_s - b.readout_s;
  }
  return step;
}

}  // namespace dunlin
