#include "estimation/calibration/rig/noise_fit.hpp"

namespace dunlin {

ImuNoise fit_imu_noise(RigBundle& bundle, const ImuNoise& expected, int rounds) {
  // All are of the logarithm.
  constexpr double kPriorSigma = 1.2, kProbe = 0.4, kLongestStep = 1;
  constexpr std::array kDensities{&ImuNoise::accel, &ImuNoise::gyro, &ImuNoise::accel_walk,
                                  &ImuNoise::gyro_walk};
  const BandSystem visual = bundle.visual_system();
  const auto improbability = [&](const ImuNoise& noise) {
    BandSystem system = visual;
    const std::optional<BandSystem::Reduced> reduced = bundle.reduce(system, noise);
    double sum = reduced ? reduced->improbability : NAN;
    for (const auto density : kDensities)
      sum += square(std::log(noise.*density / expected.*density) / kPriorSigma) / 2;
    return sum;
  };
  ImuNoise sigmas{kPriorSigma, kPriorSigma, kPriorSigma, kPriorSigma};
  for (int round = 0; round < rounds; ++round) {
    for (const auto density : kDensities) {
      const auto at = [&](double step) {
        ImuNoise trial = bundle.noise;
        trial.*density *= std::exp(step);
        return improbability(trial);
      };
      const double below = at(-kProbe), here = at(0), above = at(kProbe);
      if (!std::isfinite(below + here + above)) continue;
      const double curvature = std::max((below - 2 * here + above) / square(kProbe), 1 / square(kPriorSigma));
      bundle.noise.*density *=
          std::exp(std::clamp((below - above) / (2 * kProbe * curvature), -kLongestStep, kLongestStep));
      sigmas.*density = 1 / std::sqrt(curvature);
    }
  }
  return sigmas;
}

}  // namespace dunlin
