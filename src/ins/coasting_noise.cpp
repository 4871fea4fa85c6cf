#include "ins/coasting_noise.hpp"

namespace dunlin::ins {
namespace {

// A shaken gyro aliases and rectifies, so its bias wanders too. Both fade fast as the shaking does.
constexpr double kShakenDensity = 1e-3;  // rad/s/sqrt(Hz), as measured, from which it counts as fully shaken
constexpr double kShakenNoise = 2e-3;    // rad/s/sqrt(Hz)
constexpr double kShakenWalk = 2e-4;     // rad/s^2/sqrt(Hz)
// Uneven sampling and the sensors' own filters give noise that grows with the motion, in sqrt(s).
constexpr double kRateShare = 0.003, kForceShare = 0.01;

}  // namespace

ImuNoise CoastingNoise::measure(const ImuSpan& imu, double rate, double acceleration, double factor) {
  meter_.measure(imu);
  unstated_.measure(imu);
  const double shaken = square(std::min(unstated_.noise().gyro / kShakenDensity, 1.0));
  ImuNoise noise = meter_.noise();
  noise.gyro = factor * std::hypot(noise.gyro, shaken * kShakenNoise, kRateShare * rate);
  noise.accel = factor * std::hypot(noise.accel, kForceShare * acceleration);
  noise.gyro_walk = std::hypot(noise.gyro_walk, shaken * kShakenWalk);
  return noise;
}

}  // namespace dunlin::ins
