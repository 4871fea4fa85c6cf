#include "sim/outdoor/sensors/aiding.hpp"

#include <algorithm>
#include <cmath>

namespace dunlin::sim {
namespace {

// No two real sensors tick together.
constexpr double kBaroPhaseS = 0.013, kAirspeedPhaseS = 0.027, kVelocityPhaseS = 0.019;

/// The troposphere of the International Standard Atmosphere, Pa.
double standard_pressure(double height) {
  constexpr double kSeaLevelPa = 101325, kSeaLevelK = 288.15, kLapseKPerM = 0.0065, kExponent = 5.25588;
  return kSeaLevelPa * std::pow(std::max(0.0, 1 - kLapseKPerM * height / kSeaLevelK), kExponent);
}

class SimulatedBarometer final : public SimulatedSensor {
 public:
  SimulatedBarometer(const BaroSpec& spec, const TrueFlight& flight, double origin_height, std::uint64_t seed)
      : spec_(spec),
        flight_(flight),
        ticker_(spec.rate_hz, kBaroPhaseS, flight),
        random_(seed, RandomStream::baro),
        drift_(random_.at(0), spec.drift_time_s),
        zero_(origin_height + spec.bias * random_.normal()),
        gain_(1 + spec.scale_error * Random(seed, RandomStream::baro).at(1).normal()) {}

  std::optional<Measurement> next() override {
    const std::optional<double> t = ticker_.next();
    if (!t) return std::nullopt;
    const double height = zero_ + gain_ * flight_.earth().height_above_origin(flight_.position(*t)) +
                          spec_.drift * drift_.advance_to(*t).x();
    return BaroSample{stamp_at(*t), standard_pressure(height) + spec_.noise * random_.normal()};
  }

 private:
  BaroSpec spec_;
  const TrueFlight& flight_;
  Ticker ticker_;
  Random random_;
  GaussMarkov drift_;
  double zero_, gain_;
};

class AirspeedSensor final : public SimulatedSensor {
 public:
  AirspeedSensor(const AirspeedSpec& spec, const TrueFlight& flight, std::uint64_t seed)
      : flight_(flight),
        ticker_(spec.rate_hz, kAirspeedPhaseS, flight),
        random_(seed, RandomStream::airspeed),
        noise_(spec.noise),
        gain_(1 + spec.scale_error * random_.normal()) {}

  std::optional<Measurement> next() override {
    const std::optional<double> t = ticker_.next();
    if (!t) return std::nullopt;
    const double airspeed = (flight_.motion(*t).velocity - flight_.wind(*t)).norm();
    return AirspeedSample{stamp_at(*t), std::max(0.0, gain_ * airspeed + noise_ * random_.normal())};
  }

 private:
  const TrueFlight& flight_;
  Ticker ticker_;
  Random random_;
  double noise_, gain_;
};

class SimulatedVelocityDevice final : public SimulatedSensor {
 public:
  SimulatedVelocityDevice(const VelocitySpec& spec, const TrueFlight& flight, std::uint64_t seed)
      : spec_(spec),
        flight_(flight),
        ticker_(spec.rate_hz, kVelocityPhaseS, flight, spec.latency_s),
        random_(seed, RandomStream::velocity) {}

  std::optional<Measurement> next() override {
    while (const std::optional<double> t = ticker_.next()) {
      const Vec3 noise = spec_.noise * random_.normal3();
      if (random_.chance(spec_.dropped) || contains(spec_.dropouts, *t)) continue;
      const TrueMotion motion = flight_.motion(*t);
      const Vec3 velocity = motion.world_T_body.rotation.transpose() * motion.velocity;
      return VelocitySample{stamp_at(*t + spec_.latency_s), to_array(velocity + noise), spec_.noise};
    }
    return std::nullopt;
  }
  [[nodiscard]] double delay_s() const override { return spec_.delay_s; }

 private:
  VelocitySpec spec_;
  const TrueFlight& flight_;
  Ticker ticker_;
  Random random_;
};

}  // namespace

std::unique_ptr<SimulatedSensor> make_barometer(const BaroSpec& spec, const TrueFlight& flight,
                                                double origin_height, std::uint64_t seed) {
  return std::make_unique<SimulatedBarometer>(spec, flight, origin_height, seed);
}

std::unique_ptr<SimulatedSensor> make_airspeed_sensor(const AirspeedSpec& spec, const TrueFlight& flight,
                                                      std::uint64_t seed) {
  return std::make_unique<AirspeedSensor>(spec, flight, seed);
}

std::unique_ptr<SimulatedSensor> make_velocity_device(const VelocitySpec& spec, const TrueFlight& flight,
                                                      std::uint64_t seed) {
  return std::make_unique<SimulatedVelocityDevice>(spec, flight, seed);
}

}  // namespace dunlin::sim
