#include "commands/live/ros2/odometry_drift.hpp"

#include "core/geometry/time.hpp"
#include "core/geometry/transform.hpp"

namespace dunlin::live {

void OdometryDrift::add(const State& state, const StateEstimates& estimates) {
  constexpr double kUnestimatedBias = 0.004, kUnseenSpeed = 5;  // rad/s, m/s
  const bool reset = std::exchange(resets_, state.odometry_resets) != state.odometry_resets && last_;
  const double seconds = to_seconds(state.time - last_.value_or(state.time));
  last_ = state.time;
  const Vec3 bias_sigma(&estimates.sigma[StateEstimates::gyro_bias]),
      velocity = to_vec(state.odometry_velocity);
  const double bias = bias_sigma.allFinite() ? bias_sigma.maxCoeff() : kUnestimatedBias;
  heading_ = reset ? kPi : std::min(heading_ + bias * seconds, kPi);
  const auto [forward, right, down] = state.odometry_velocity_sigma;
  const double unseen = reset ? std::max(velocity.norm(), kUnseenSpeed) : 0;
  level_ +=
      seconds * (std::max(forward, right) + 2 * std::sin(heading_ / 2) * velocity.head<2>().norm() + unseen);
  vertical_ += seconds * (down + unseen);
}

}  // namespace dunlin::live
