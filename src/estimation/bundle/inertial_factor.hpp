// The IMU's state at a keyframe, and what its samples say of the motion to the next one.
#pragma once

#include "core/geometry/transform.hpp"
#include "estimation/bundle/band_system.hpp"
#include "estimation/bundle/imu_parameters.hpp"
#include "estimation/imu/preintegration.hpp"

namespace dunlin {

/// A step is ordered rotation, position, velocity, gyro bias, accelerometer bias. The rotation's is in the
/// world's frame.
struct KeyframeState {
  static constexpr int kSize = 15;

  Nanoseconds time = 0;
  Transform world_T_imu;
  Vec3 velocity = Vec3::Zero(), gyro_bias = Vec3::Zero(), accel_bias = Vec3::Zero();

  [[nodiscard]] KeyframeState stepped(const Vec<kSize>& step) const;
  /// Forward or back, on readings to which the IMU's matrices have been applied.
  [[nodiscard]] KeyframeState carried_to(Nanoseconds when, const ImuSpan& imu, const Vec3& gravity) const;
};

/// Linear in the biases and the IMU's matrices, about those that it was made with.
class KeyframeLink {
 public:
  static constexpr int kSize = KeyframeState::kSize, kColumns = 2 * kSize + parameter_at::kImuSize;
  using Jacobian = Mat<kSize, kColumns>;  ///< on the first state, the second, and the IMU's parameters

  /// The matrices of `parameters` have been applied to the readings.
  KeyframeLink(const ImuSpan& imu, const KeyframeState& from, Nanoseconds to, const ImuParameters& parameters,
               const ImuNoise& noise);
  /// From readings that were summed earlier, in the same way. `mean` is theirs.
  KeyframeLink(Preintegration sum, const ImuReading& mean, const KeyframeState& from,
               const ImuParameters& parameters, const ImuNoise& noise);

  /// Whitened.
  Vec<kSize> residual(const KeyframeState& from, const KeyframeState& to, const ImuParameters& parameters,
                      Jacobian* jacobian = nullptr) const;
  /// Adds it to the equations, whose first parameters are the IMU's. `from` is the keyframe of that number.
  void linearise(int keyframe, const KeyframeState& from, const KeyframeState& to,
                 const ImuParameters& parameters, BandSystem& system) const;
  /// Half the logarithm of the covariance's determinant.
  [[nodiscard]] double log_spread() const;

 private:
  Preintegration sum_;
  Vec<6> bias_, walk_weights_;
  Vec<parameter_at::kGravityTilt> matrices_;
  Mat<9, parameter_at::kGravityTilt> on_matrices_;
  Mat<9> whiten_;
};

}  // namespace dunlin
