// What the IMU measured over an interval, in the frame that it had at the start and without gravity.
#pragma once

#include "inertial/imu_history.hpp"
#include "inertial/imu_noise.hpp"

namespace dunlin {

/// Anywhere on Earth this is within 0.3%, and the accelerometer's bias takes up the rest.
constexpr double kGravity = 9.81;
inline Vec3 gravity_vector() { return {0, 0, kGravity}; }

struct ImuBias {
  Vec3 gyro = Vec3::Zero(), accel = Vec3::Zero();
};

/// Errors are ordered rotation, position, velocity; the true rotation is exp(error) * rotation.
struct Preintegration {
  double seconds = 0;
  Mat3 rotation = Mat3::Identity();
  Vec3 position = Vec3::Zero(), velocity = Vec3::Zero();
  Mat<9, 6> on_bias = Mat<9, 6>::Zero();  ///< gyro, then accelerometer
  Mat<9> covariance = Mat<9>::Zero();
};

/// The covariance is left zero when there is no `noise`.
Preintegration preintegrate(const ImuSpan& imu, Nanoseconds from, Nanoseconds to, const ImuBias& bias,
                            const ImuNoise* noise = nullptr);

}  // namespace dunlin
