#include "sim/outdoor/sensors/rangefinder.hpp"

namespace dunlin::sim {
namespace {

constexpr double kRangefinderPhaseS = 0.031, kNearestEcho = 0.05;

class SimulatedRangefinder final : public SimulatedSensor {
 public:
  SimulatedRangefinder(const RangefinderSpec& spec, const TrueFlight& flight, const World& world,
                       std::uint64_t seed)
      : spec_(spec),
        flight_(flight),
        world_(world),
        mount_(body_T_rangefinder(spec, flight)),
        ticker_(spec.rate_hz, kRangefinderPhaseS, flight),
        random_(seed, RandomStream::rangefinder) {}

  std::optional<Measurement> next() override {
    while (const std::optional<double> t = ticker_.next()) {
      const double noise = random_.normal(), share = random_.uniform();
      const bool stray = random_.chance(spec_.outliers);
      const Transform world_T_sensor = flight_.motion(*t).world_T_body * mount_;
      const CastRay ray{world_T_sensor.position, world_T_sensor.rotation.col(2)};
      const std::optional<World::Hit> hit = world_.cast_at(*t, ray, spec_.max_range);
      if (!hit || contains(spec_.dropouts, *t) || world_.is_water(ray.at(hit->distance).head<2>())) continue;
      const double distance =
          (stray ? share : 1) * hit->distance + (spec_.noise + spec_.noise_share * hit->distance) * noise;
      if (distance > kNearestEcho && distance < spec_.max_range) return RangeSample{stamp_at(*t), distance};
    }
    return std::nullopt;
  }

 private:
  RangefinderSpec spec_;
  const TrueFlight& flight_;
  const World& world_;
  Transform mount_;
  Ticker ticker_;
  Random random_;
};

}  // namespace

Transform body_T_rangefinder(const RangefinderSpec& spec, const TrueFlight& flight) {
  const Mat3 body_R_airframe = flight.airframe_R_body().transpose();
  return {body_R_airframe * exp_rotation(Vec3(0, radians(spec.tilt_deg), 0)),
          body_R_airframe * to_vec(spec.lever_arm)};
}

std::unique_ptr<SimulatedSensor> make_rangefinder(const RangefinderSpec& spec, const TrueFlight& flight,
                                                  const World& world, std::uint64_t seed) {
  return std::make_unique<SimulatedRangefinder>(spec, flight, world, seed);
}

}  // namespace dunlin::sim
