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
// about, and they soon close on it. A pair from two IMUs, or from two moments, has two noises, and fits no
// guess. The stamps cannot tell, since the coarse one is that of its publication.
void Px4ImuBias::compare(int imu, const mavlink::ScaledImu& coarse) {
  constexpr double kSteady = 0.15;  // steps
  if (!fine_) return;
  Steps low, high;
  for (int i = 0; i < 6; ++i) {
    const int whole = i < 3 ? coarse.gyro[i] : coarse.acc[i - 3];
    const double difference =
        whole - (i < 3 ? fine_->gyro[i] / kScaledRate : fine_->acc[i - 3] / kScaledForce);
    low[i] = difference - (whole <= 0 ? 1 : 0);
    high[i] = difference + (whole >= 0 ? 1 : 0);
  }
  if (!low.allFinite()) return;
  const auto fits = [&](const Steps& guess) {
    return (guess > low - kSteady && guess < high + kSteady).all();
  };
  Steps& bias = biases_[imu];
  if (imu == matched_imu_ && fits(matched_bias_)) bias = matched_bias_;
  const bool steady = fits(bias);
  bias = bias.max(low).min(high);
  if (!steady) return;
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
