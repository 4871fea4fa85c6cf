#include "sim/outdoor/sensors/gimbal.hpp"

#include "sim/outdoor/random.hpp"
#include "sim/outdoor/sensors/source.hpp"

namespace dunlin::sim {

Mat3 gimbal_turn(const GimbalSpec& spec, const TrueFlight& flight, double t) {
  const Mat3 world_R_body = flight.motion(t).world_T_body.rotation;
  const double heading = to_euler(world_R_body * flight.airframe_R_body().transpose()).z();
  const double sweep = radians(spec.sweep_deg) * std::sin(2 * kPi * t / spec.period_s);
  return world_R_body.transpose() * yaw_rotation(heading + sweep) * flight.airframe_R_body();
}

std::vector<GimbalAngles> gimbal_readings(const GimbalSpec& spec, const TrueFlight& flight,
                                          std::uint64_t seed) {
  std::vector<GimbalAngles> readings;
  if (!spec.enabled) return readings;
  Random noise(seed, RandomStream::gimbal);
  for (Ticker ticker(spec.rate_hz, 0, flight); const std::optional<double> t = ticker.next();) {
    const Vec3 angles =
        degrees(1) * to_euler(gimbal_turn(spec, flight, *t)) + spec.noise_deg * noise.normal3();
    readings.push_back({stamp_at(*t), angles.x(), angles.y(), angles.z()});
  }
  return readings;
}

}  // namespace dunlin::sim
