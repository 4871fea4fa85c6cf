#include "io/autopilot/px4_imu_bias.hpp"

#include <utility>

namespace dunlin::autopilot {
namespace {

constexpr double kScaledRate = 1e-3, kScaledForce = 9.80665e-3;

}  // namespace

void Px4ImuBias::add(const mavlink::Packet& packet) {
  if (const auto beat = packet.as<mavlink::Heartbeat>())
    flying_px4_ = beat->autopilot == mavlink::kAutopilotPx4 && (beat->base_mode & mavlink::kModeArmed) != 0;
  if (const auto fine = packet.as<mavlink::HighresImu>()) fine_ = fine;
  if (const auto coarse = packet.as<mavlink::ScaledImu>()) compare(0, *coarse);
  if (const auto coarse = packet.as<mavlink::ScaledImu2>()) compare(1, *coarse);
  if (const auto coarse = packet.as<mavlink::ScaledImu3>()) compare(2, *coarse);
}

// A coarse value is cut toward zero, so each pair confines the bias to one step. Noise moves those bounds
// about, and they soon close on it. Another IMU's noise is its own, and keeps throwing its guess about.
void Px4ImuBias::compare(int imu, const mavlink::ScaledImu& coarse) {
  constexpr double kSteady = 0.15;                     // steps
  constexpr double kEarliestMs = -1, kLatestMs = 2.5;  // the coarse stamp is that of its publication
  if (!fine_) return;
  const double lag_ms = coarse.time_boot_ms - 1e-3 * static_cast<double>(fine_->time_usec);
  Steps low, high;
  for (int i = 0; i < 6; ++i) {
    const int whole = i < 3 ? coarse.gyro[i] : coarse.acc[i - 3];
    const double difference =
        whole - (i < 3 ? fine_->gyro[i] / kScaledRate : fine_->acc[i - 3] / kScaledForce);
    low[i] = difference - (whole <= 0 ? 1 : 0);
    high[i] = difference + (whole >= 0 ? 1 : 0);
  }
  if (lag_ms < kEarliestMs || lag_ms > kLatestMs || !low.allFinite()) return;
  const Steps bias = biases_[imu].max(low).min(high);
  if ((bias - std::exchange(biases_[imu], bias)).abs().maxCoeff() > kSteady) return;
  if (std::exchange(matched_imu_, imu) == imu && flying_px4_) change_ += bias - matched_bias_;
  matched_bias_ = bias;
}

ImuSample Px4ImuBias::restored(ImuSample sample) const {
  for (int i = 0; i < 3; ++i) {
    sample.angular_rate[i] += kScaledRate * change_[i];
    sample.specific_force[i] += kScaledForce * change_[i + 3];
  }
  return sample;
}

}  // namespace dunlin::autopilot
