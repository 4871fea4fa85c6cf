// What a bundle learns of an IMU that does not change while it moves.
#pragma once

#include "core/geometry/rotation.hpp"

namespace dunlin {

/// Where each is in a step or a covariance.
namespace parameter_at {
constexpr int kGyroScale = 0, kGyroSkew = 3, kAccelScale = 6, kAccelSkew = 9, kAccelTurn = 12;
constexpr int kGravityTilt = 15, kGravitySize = 17, kImuSize = 18;
}  // namespace parameter_at

/// The IMU's frame is the gyro's. The truth is the matrix times the reading, less a bias.
struct ImuParameters {
  Vec<parameter_at::kImuSize> values = Vec<parameter_at::kImuSize>::Zero();

  [[nodiscard]] Mat3 gyro_matrix() const;
  [[nodiscard]] Mat3 accel_matrix() const;
  /// In the world's frame, whose third axis is roughly down.
  [[nodiscard]] Vec3 gravity(Mat3* on_values = nullptr) const;
};

/// How a matrix times `reading` depends on the matrix's scales, skews and turn.
Mat<3, 9> on_matrix(const Vec3& reading);

}  // namespace dunlin
