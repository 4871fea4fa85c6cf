#include "sim/world/terrain.hpp"

#include <algorithm>
#include <cmath>

namespace dunlin::sim {

Range clip_to_heights(const Ray& ray, Range range, const Range& heights) {
  const double height = -ray.origin.z(), descent = ray.direction.z();
  if (descent == 0) return height >= heights.low && height <= heights.high ? range : Range{1, 0};
  const double to_top = (height - heights.high) / descent, to_bottom = (height - heights.low) / descent;
  return {std::max(range.low, std::min(to_top, to_bottom)),
          std::min(range.high, std::max(to_top, to_bottom))};
}

// Each step goes to where the ray would meet ground that curves up as fast as any can. That never
// passes a hit, and near one it is Newton's method.
std::optional<double> Terrain::cast(const Ray& ray, double max_distance) const {
  constexpr int kMaxSteps = 400;
  constexpr double kTolerance = 1e-6;  // of the gap, as a share of the distance
  constexpr double kMargin = 1e-3;     // gives level ground a thickness, m

  const auto [first, last] =
      clip_to_heights(ray, {0, max_distance}, {heights_.low - kMargin, heights_.high + kMargin});
  const double bend = max_curvature_ * ray.direction.head<2>().squaredNorm();
  double distance = first;
  for (int step = 0; step < kMaxSteps && distance <= last; ++step) {
    const Vec3 point = ray.at(distance);
    const Sample ground = sample(point.head<2>());
    const double gap = -point.z() - ground.height;
    if (gap <= 0) return distance;
    const double closing = ray.direction.z() + ground.slope.dot(ray.direction.head<2>());
    const double pace = closing + std::sqrt(closing * closing + 2 * bend * gap);
    if (pace <= 0) break;
    const double advance = 2 * gap / pace;
    distance += advance;
    if (bend * advance * advance <= kTolerance * distance && distance <= last) return distance;
  }
  return std::nullopt;
}

Hills::Hills(double relief, std::uint64_t seed) {
  // Wavelengths as multiples of the relief. Shorter waves are lower, but a little steeper.
  constexpr double kLongest = 170, kShortest = 16, kAmplitudePower = 0.9, kLargestAmplitude = 0.5;
  constexpr double kGoldenAngle = 2.39996;
  if (relief <= 0) return;

  Random random(seed, Stream::terrain);
  const double first_bearing = random.uniform(0, 2 * kPi);
  for (int i = 0; i < kWaves; ++i) {
    const double share = std::pow(kShortest / kLongest, i / (kWaves - 1.0));
    const double wavelength = relief * kLongest * share, bearing = first_bearing + i * kGoldenAngle;
    north_[i] = std::cos(bearing) / wavelength;
    east_[i] = std::sin(bearing) / wavelength;
    phase_[i] = random.uniform();
    amplitude_[i] = relief * kLargestAmplitude * std::pow(share, kAmplitudePower);
    max_curvature_ += 64 * amplitude_[i] / square(wavelength);  // in the trough of the wave below
  }
  offset_ = -Hills::sample(Vec2::Zero()).height;
  heights_ = {offset_ - amplitude_.sum(), offset_ + amplitude_.sum()};
}

// The wave is a polynomial that looks like a cosine and costs a fraction of one.
Terrain::Sample Hills::sample(const Vec2& place) const {
  constexpr double kRounder = 0x1.8p52;  // adding it drops the fraction
  const PerWave cycles = north_ * place.x() + east_ * place.y() + phase_;
  const PerWave x = 2 * (cycles - ((cycles + kRounder) - kRounder)), hump = 1 - x * x;
  const PerWave slope = -16 * amplitude_ * x * hump;
  return {offset_ + (amplitude_ * (2 * hump * hump - 1)).sum(),
          {(slope * north_).sum(), (slope * east_).sum()}};
}

}  // namespace dunlin::sim
