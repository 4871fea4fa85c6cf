#include "io/autopilot/sensor_reader.hpp"

#include <algorithm>
#include <utility>

#include "core/geometry/time.hpp"
#include "core/geometry/transform.hpp"

namespace dunlin::autopilot {
namespace {

using namespace mavlink;

Nanoseconds from_milliseconds(u32 stamp) { return Nanoseconds{stamp} * 1'000'000; }

/// At rest a real fix may have the very place that we sent, so all else must match too, as ArduPilot rounds
/// it.
template <class Message>
bool echoes(const Message& gps, const GpsInput& sent) {
  const auto same = [](double reported, double ours, double step) {
    return std::abs(reported - ours) <= 1.5 * step;
  };
  // A link that speaks MAVLink 1 carries no accuracies.
  const auto same_accuracy = [&](u32 reported, float ours) {
    return reported == 0 || same(reported, 1e3 * ours, 1);
  };
  return gps.lat == sent.lat && gps.lon == sent.lon && gps.satellites_visible == sent.satellites_visible &&
         same(gps.alt, 1e3 * sent.alt, 10) && same(gps.eph, 100 * sent.hdop, 1) &&
         same(gps.epv, 100 * sent.vdop, 1) && same_accuracy(gps.h_acc, sent.horiz_accuracy) &&
         same_accuracy(gps.v_acc, sent.vert_accuracy) && same_accuracy(gps.vel_acc, sent.speed_accuracy);
}

}  // namespace

Nanoseconds from_microseconds(u64 stamp) {
  return stamp < 4'100'000'000'000'000 ? static_cast<Nanoseconds>(stamp) * 1000 : 0;
}

// The best of the messages that carry the IMU is used alone, for as long as it comes.
template <class Message>
void SensorReader::take_imu(int rank, Nanoseconds stamp, const Message& imu, Nanoseconds arrived,
                            Readings& out) {
  constexpr double kFastestRate = 100, kLargestForce = 1000;
  constexpr Nanoseconds kFailed = 100'000'000;
  if (imu_heard_ && rank > imu_rank_ && arrived - *imu_heard_ < kFailed) return;
  imu_rank_ = rank;
  imu_heard_ = arrived;
  imu_stamp_ = stamp;
  const ImuSample values = px4_bias_.restored(imu_sample(imu));
  const bool possible = to_vec(values.angular_rate).norm() < kFastestRate &&
                        to_vec(values.specific_force).norm() < kLargestForce;
  const std::optional<Nanoseconds> time = possible ? clock.add_sample(stamp, arrived) : std::nullopt;
  if (time) out.measurements.emplace_back(ImuSample{*time, values.angular_rate, values.specific_force});
  discarded += time ? 0 : 1;
  if (const std::optional<Vector3> field = time ? field_of(imu) : std::nullopt)
    take_field(*time, *field, out);
}

// The IMU's message repeats the compass's last reading until there is a new one.
void SensorReader::take_field(Nanoseconds time, const Vector3& field, Readings& out) {
  constexpr Nanoseconds kShortestGap = 40'000'000;
  constexpr double kLargestField = 1e4;
  if (last_field_ && (field == last_field_->field || time - last_field_->time < kShortestGap)) return;
  if (to_vec(field).norm() < kLargestField) {
    out.measurements.emplace_back(last_field_.emplace(MagnetometerSample{time, field}));
  } else {
    ++discarded;
  }
}

void SensorReader::take_pressure(Nanoseconds time, double pressure, Readings& out) {
  constexpr Nanoseconds kShortestGap = 40'000'000;
  if (!(pressure > 1e4 && pressure < 1.2e5) || (pressure_time_ && time - *pressure_time_ < kShortestGap))
    return;
  pressure_time_ = time;
  out.measurements.emplace_back(BaroSample{time, pressure});
}

template <class Message>
void SensorReader::take_fix(const Message& gps, Nanoseconds arrived, Readings& out) {
  const decltype(last_fix_) fix_key(u64{gps.time_usec}, i32{gps.lat}, i32{gps.lon}, i32{gps.alt});
  std::optional<GnssFix> fix =
      sensors_.fix(gps, clock.flight_time(from_microseconds(gps.time_usec), arrived));
  if (!fix || std::exchange(last_fix_, fix_key) == fix_key) return;
  if (std::ranges::any_of(disowned_, [&](const GpsInput& sent) { return echoes(gps, sent); }) ||
      std::abs(fix->latitude_deg) > 90 || std::abs(fix->longitude_deg) > 180) {
    ++discarded;
    return;
  }
  // The autopilot's rate of climb rests on the velocity that we send it.
  fix->velocity[2] = NAN;
  out.measurements.emplace_back(*fix);
}

void SensorReader::add(const Packet& packet, Nanoseconds arrived, Readings& out) {
  constexpr int kCoarse = 256;  // ranks after any IMU's id
  px4_bias_.add(packet);
  const auto fine = packet.as<HighresImu>();
  if (fine) take_imu(fine->id, from_microseconds(fine->time_usec), *fine, arrived, out);
  if (const auto raw = packet.as<RawImu>(); raw && raw->id == 0)
    take_imu(kCoarse, from_microseconds(raw->time_usec), *raw, arrived, out);
  if (const auto scaled = packet.as<ScaledImu>())
    take_imu(kCoarse + 1, from_milliseconds(scaled->time_boot_ms), *scaled, arrived, out);
  sensors_.add(packet, clock.offset() ? clock.flight_time(0, arrived) : 0);
  if (!clock.offset()) return;

  if (const auto baro = packet.as<ScaledPressure>()) {
    own_barometer_ = true;
    take_pressure(clock.flight_time(from_milliseconds(baro->time_boot_ms), arrived), pressure_of(*baro), out);
  }
  if (const std::optional<double> pressure = fine && !own_barometer_ ? pressure_of(*fine) : std::nullopt)
    take_pressure(clock.flight_time(from_microseconds(fine->time_usec), arrived), *pressure, out);
  const auto hud = packet.as<VfrHud>();
  if (const std::optional<double> speed = hud ? sensors_.true_airspeed(*hud) : std::nullopt)
    out.measurements.emplace_back(AirspeedSample{clock.flight_time(0, arrived), *speed});
  const auto echo = packet.as<DistanceSensor>();
  if (const std::optional<double> distance = echo ? sensors_.distance_down(*echo) : std::nullopt)
    out.measurements.emplace_back(
        RangeSample{clock.flight_time(from_milliseconds(echo->time_boot_ms), arrived), *distance});
  if (const auto gps = packet.as<GpsRawInt>(); gps && receiver_ == 1) take_fix(*gps, arrived, out);
  if (const auto gps = packet.as<Gps2Raw>(); gps && receiver_ == 2) take_fix(*gps, arrived, out);
  if (const auto pulse = packet.as<CameraTrigger>())
    out.triggers.push_back({clock.flight_time(from_microseconds(pulse->time_usec), arrived), pulse->seq});
  if (const auto pulse = packet.as<CameraFeedback>()) {
    // ArduPilot keeps only 32 bits of the microseconds.
    const auto ahead = static_cast<i32>(pulse->time_usec - imu_stamp_ / 1000);
    const bool since_boot = pulse->time_usec > 0 && pulse->time_usec >> 32 == 0;
    out.triggers.push_back(
        {clock.flight_time(since_boot ? imu_stamp_ + i64{1000} * ahead : 0, arrived), pulse->img_idx});
  }
}

void SensorReader::add_device(const Packet& packet, Nanoseconds arrived, Readings& out) {
  const auto odometry = packet.as<Odometry>();
  if (!odometry || !clock.offset() || odometry->quality < 0) return;
  Vec3 velocity(odometry->velocity[0], odometry->velocity[1], odometry->velocity[2]);
  if (odometry->child_frame_id == kFrameLocalNed || odometry->child_frame_id == kFrameLocalFrd) {
    velocity =
        to_rotation({odometry->q[1], odometry->q[2], odometry->q[3], odometry->q[0]}).transpose() * velocity;
  } else if (odometry->child_frame_id != kFrameBodyFrd) {
    velocity.setConstant(NAN);
  }
  if (!(velocity.norm() < 200)) {
    ++discarded;
    return;
  }
  const double variance = (odometry->velocity_covariance[0] + odometry->velocity_covariance[6] +
                           odometry->velocity_covariance[11]) /
                          3;
  out.measurements.emplace_back(
      VelocitySample{clock.flight_time(from_microseconds(odometry->time_usec), arrived), to_array(velocity),
                     variance > 0 && variance < 100 ? std::sqrt(variance) : 0});
}

}  // namespace dunlin::autopilot
