#include "sim/outdoor/sensors/imu.hpp"

#include <algorithm>
#include <cmath>

namespace dunlin::sim {
namespace {

/// Noise density, bias random walk, and the sigma of the bias at the start.
struct Errors {
  double noise = 0, walk = 0, bias = 0;
};
struct Grade {
  Errors gyro, accel;
};

Grade errors_of(ImuGrade grade) {
  switch (grade) {
    case ImuGrade::tactical:
      return {{4e-5, 1e-6, 1e-4}, {6e-4, 3e-5, 0.005}};
    case ImuGrade::industrial:
      return {{1.5e-4, 1e-5, 0.002}, {2e-3, 2e-4, 0.03}};
    case ImuGrade::consumer:
      return {{3e-4, 2e-5, 0.005}, {4e-3, 5e-4, 0.08}};
    case ImuGrade::poor:
      return {{1e-3, 1e-4, 0.02}, {1.5e-2, 3e-3, 0.25}};
    case ImuGrade::perfect:
      break;
  }
  return {};
}

}  // namespace

Imu::Imu(const ImuSpec& spec, const TrueFlight& flight, std::uint64_t seed)
    : flight_(flight),
      rate_hz_(spec.rate_hz),
      ticker_(spec.rate_hz, 0, flight),
      random_(seed, RandomStream::imu_noise) {
  const auto make = [&](int index, const Errors& errors, double range, double vibration) {
    Random random = Random(seed, RandomStream::imu_errors).at(index);
    Triad triad{errors.noise, errors.walk, range, vibration,
                Vec3::Ones() + spec.scale_error * random.normal3()};
    // Propellers that turn at slightly different speeds, and their second harmonics.
    triad.shaking.emplace(random.at(0), 0.9 * spec.vibration_hz, 2.1 * spec.vibration_hz);
    Vec3 bias = errors.bias * random.normal3();
    for (int second = 0; second < flight.duration_s() + 2; ++second) {
      triad.biases.push_back(bias);
      bias += errors.walk * random.normal3();
    }
    return triad;
  };
  const auto [gyro, accel] = errors_of(spec.grade);
  gyro_ = make(0,
               {spec.gyro_noise.value_or(gyro.noise), spec.gyro_walk.value_or(gyro.walk),
                spec.gyro_bias.value_or(gyro.bias)},
               spec.gyro_range, spec.gyro_vibration);
  accel_ = make(1,
                {spec.accel_noise.value_or(accel.noise), spec.accel_walk.value_or(accel.walk),
                 spec.accel_bias.value_or(accel.bias)},
                spec.accel_range, spec.accel_vibration);
}

Vec3 Imu::Triad::bias(double t) const {
  const double second = std::clamp(std::floor(t), 0.0, static_cast<double>(biases.size() - 2));
  const auto index = static_cast<std::size_t>(second);
  return biases[index] + (t - second) * (biases[index + 1] - biases[index]);
}

Vector3 Imu::read(const Triad& triad, const Vec3& exact, double t) {
  Vec3 value =
      triad.gain.cwiseProduct(exact) + triad.bias(t) + triad.noise * std::sqrt(rate_hz_) * random_.normal3();
  if (triad.vibration > 0 && triad.shaking) {
    value += triad.vibration * flight_.motors(t) * triad.shaking->value(t);
  }
  return to_array(value.cwiseMax(-triad.range).cwiseMin(triad.range));
}

std::optional<Measurement> Imu::next() {
  const std::optional<double> t = ticker_.next();
  if (!t) return std::nullopt;
  const Inertial exact = flight_.inertial(*t);
  return ImuSample{stamp_at(*t), read(gyro_, exact.angular_rate, *t), read(accel_, exact.specific_force, *t)};
}

ImuCalibration Imu::calibration() const { return {{}, gyro_.noise, gyro_.walk, accel_.noise, accel_.walk}; }

}  // namespace dunlin::sim
