#include "sim/sitl/px4_sensors.hpp"

#include <algorithm>
#include <utility>

#include "core/geodesy/geoid.hpp"
#include "io/mavlink/sensors.hpp"

namespace dunlin::sitl {
namespace {

// PX4 cuts each sample toward zero, to a whole step of a 16-bit chip, which would be a bias that changes
// sign with the motion. A real chip is read at 8 kHz, and its steps average out. So the remainder is carried.
Vec3 in_whole_steps(const Vec3& value, double step, Vec3& remainder) {
  constexpr double kMostSteps = 32766, kClearOfTheEdge = 0.25;
  const Vec3 wanted = (value + remainder).cwiseMax(-kMostSteps * step).cwiseMin(kMostSteps * step);
  const Vec3 steps = (wanted / step).array().round();
  remainder = wanted - step * steps;
  return step * (steps + kClearOfTheEdge * steps.cwiseSign());
}

template <class Integer>
Integer in_centimetres(double metres) {
  using Limits = std::numeric_limits<Integer>;
  return static_cast<Integer>(std::clamp<double>(std::round(100 * metres), Limits::min(), Limits::max() - 1));
}

}  // namespace

void Px4Sensors::add(const SensorStep& sensors) {
  constexpr mavlink::u32 kPressureUpdated = 0b1101 << 9;   // with its height and its temperature
  constexpr mavlink::u16 kNearest = 5, kFarthest = 12000;  // cm
  rate_sum_ += to_vec(sensors.imu.angular_rate);
  force_sum_ += to_vec(sensors.imu.specific_force);
  ++samples_;
  for (const Measurement& reading : sensors.others) {
    if (const auto* fix = std::get_if<GnssFix>(&reading)) add_fix(*fix);
    if (const auto* baro = std::get_if<BaroSample>(&reading)) {
      next_.abs_pressure = static_cast<float>(baro->pressure / 100);
      next_.temperature = 15;
      next_.fields_updated |= kPressureUpdated;
    }
    if (const auto* compass = std::get_if<MagnetometerSample>(&reading)) {
      for (int i = 0; i < 3; ++i) next_.mag[i] = static_cast<float>(compass->field[i] / mavlink::kGauss);
      next_.fields_updated |= mavlink::kFieldUpdated;
    }
    if (const auto* echo = std::get_if<RangeSample>(&reading)) {
      packets_ += encoder_.pack(
          mavlink::DistanceSensor{.min_distance = kNearest,
                                  .max_distance = kFarthest,
                                  .current_distance = in_centimetres<mavlink::u16>(echo->distance),
                                  .orientation = mavlink::kFacingDown});
    }
  }
}

// PX4 reads eph and epv as accuracies in centimetres, though the standard calls them dilutions.
void Px4Sensors::add_fix(const GnssFix& fix) {
  using mavlink::i16, mavlink::i32, mavlink::u16;
  constexpr mavlink::u8 kFix3d = 3, kSatellites = 14;
  constexpr double kUsualSigma = 1.5;
  const auto stated = [&](double sigma) { return in_centimetres<u16>(sigma > 0 ? sigma : kUsualSigma); };
  const auto [north, east, down] = fix.velocity;
  const double sea_level = fix.height - (has_geoid() ? geoid_height(fix.latitude_deg, fix.longitude_deg) : 0);
  const double course = std::fmod(degrees(std::atan2(east, north)) + 360, 360);
  packets_ += encoder_.pack(mavlink::HilGps{
      .time_usec = static_cast<mavlink::u64>(kPowerOnUnixSeconds * 1'000'000 + fix.time / 1000),
      .lat = static_cast<i32>(std::lround(1e7 * fix.latitude_deg)),
      .lon = static_cast<i32>(std::lround(1e7 * fix.longitude_deg)),
      .alt = static_cast<i32>(std::lround(1e3 * sea_level)),
      .eph = stated(fix.sigma_horizontal),
      .epv = stated(fix.sigma_vertical),
      .vel = in_centimetres<u16>(std::hypot(north, east)),
      .velocity = {in_centimetres<i16>(north), in_centimetres<i16>(east),
                   in_centimetres<i16>(std::isnan(down) ? 0 : down)},
      .cog = static_cast<u16>(100 * course),
      .fix_type = kFix3d,
      .satellites_visible = kSatellites});
}

std::string Px4Sensors::take(Nanoseconds time) {
  constexpr mavlink::u32 kImuUpdated = 0b111111;
  constexpr double kRateStep = radians(2000.0 / 32768), kForceStep = 9.80665 / 2048;
  const Vec3 rate = in_whole_steps(rate_sum_ / samples_, kRateStep, rate_left_);
  const Vec3 force = in_whole_steps(force_sum_ / samples_, kForceStep, force_left_);
  rate_sum_ = force_sum_ = Vec3::Zero();
  samples_ = 0;
  for (int i = 0; i < 3; ++i) {
    next_.gyro[i] = static_cast<float>(rate[i]);
    next_.acc[i] = static_cast<float>(force[i]);
  }
  next_.time_usec = time / 1000;
  next_.fields_updated |= kImuUpdated;
  return std::exchange(packets_, {}) + encoder_.pack(std::exchange(next_, {}));
}

std::string Px4Sensors::tick(Nanoseconds time) {
  return encoder_.pack(mavlink::HilSensor{.time_usec = static_cast<mavlink::u64>(time / 1000)});
}

std::optional<Actuators> px4_actuators(const mavlink::Packet& packet) {
  const auto message = packet.as<mavlink::HilActuatorControls>();
  if (!message) return std::nullopt;
  Actuators motors{};
  for (int i = 0; i < 4; ++i) {
    const double control = message->controls[i];
    if ((message->mode & mavlink::kModeArmed) != 0 && control > 0) motors[i] = std::min(control, 1.0);
  }
  return motors;
}

}  // namespace dunlin::sitl
