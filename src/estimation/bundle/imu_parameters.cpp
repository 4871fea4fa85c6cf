#include "estimation/bundle/imu_parameters.hpp"

#include "estimation/imu/preintegration.hpp"

namespace dunlin {
namespace {

Mat3 sensor_matrix(const Vec3& scale, const Vec3& skews, const Vec3& turn) {
  return Mat3((Vec3::Ones() + scale).asDiagonal()) + skew(Vec3::Ones()).cwiseProduct(skew(skews)) +
         skew(turn);
}

}  // namespace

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

}  // namespace dunlin
