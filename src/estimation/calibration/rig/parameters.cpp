#include "estimation/calibration/rig/parameters.hpp"

#include "estimation/imu/preintegration.hpp"

namespace dunlin {
namespace {

Mat3 sensor_matrix(const Vec3& scale, const Vec3& skews, const Vec3& turn) {
  return Mat3((Vec3::Ones() + scale).asDiagonal()) + skew(Vec3::Ones()).cwiseProduct(skew(skews)) +
         skew(turn);
}

}  // namespace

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

Mat3 ImuParameters::gyro_matrix() const {
  using namespace parameter_at;
  return sensor_matrix(values.segment<3>(kGyroScale), values.segment<3>(kGyroSkew), Vec3::Zero());
}

Mat3 ImuParameters::accel_matrix() const {
  using namespace parameter_at;
  return sensor_matrix(values.segment<3>(kAccelScale), values.segment<3>(kAccelSkew),
                       values.segment<3>(kAccelTurn));
}

Vec3 ImuParameters::gravity(Mat3* on_values) const {
  using namespace parameter_at;
  const Vec3 slant(values[kGravityTilt], values[kGravityTilt + 1], 1), down = slant.normalized();
  const double size = kGravity + values[kGravitySize];
  if (on_values != nullptr)
    *on_values << (size / slant.norm() * (Mat3::Identity() - down * down.transpose())).leftCols<2>(), down;
  return size * down;
}

Mat<3, 9> on_matrix(const Vec3& reading) {
  Mat<3, 9> jacobian;
  jacobian << Mat3(reading.asDiagonal()), skew(Vec3::Ones()).cwiseProduct(skew(reading)), -skew(reading);
  return jacobian;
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
