#include "sim/fake_autopilot/firmware.hpp"

#include <poll.h>

#include <utility>

#include "core/geometry/rotation.hpp"
#include "core/sensors/air.hpp"
#include "core/sensors/host_clock.hpp"
#include "io/mavlink/sensors.hpp"

namespace dunlin::fake_autopilot {

using namespace mavlink;

void Firmware::boot(Nanoseconds time) { offset_ = time - host_now(); }

void Firmware::set_mode(bool armed, bool offboard) {
  if (armed != armed_ || offboard != offboard_) heartbeat_due_ = 0;
  armed_ = armed;
  offboard_ = offboard;
}

std::vector<Packet> Firmware::listen_until(Nanoseconds time) {
  constexpr Nanoseconds kSecond = 1'000'000'000;
  constexpr u32 kAltitudeMode = 2;
  constexpr u8 kActive = 4, kProtocol = 3;
  if (time >= heartbeat_due_) {
    heartbeat_due_ = time + kSecond / 2;
    const u32 mode = (offboard_ ? kPx4Offboard : kAltitudeMode) << 16;
    send(CurrentMode{mode, mode});
    send(Heartbeat{mode, type_, kAutopilotPx4, static_cast<u8>(kModeCustom | (armed_ ? kModeArmed : 0)),
                   kActive, kProtocol});
  }
  std::vector<Packet> packets;
  while (true) {
    for (std::string_view bytes; !(bytes = line_->read()).empty();) decoder_.add(bytes);
    while (const std::optional<Packet> packet = decoder_.next()) {
      line_->trust_sender(autopilot::Line::Trust::alone);
      packets.push_back(*packet);
      if (const auto answer = parameters_.answer(*packet))
        std::visit([&](const auto& kind) { send(kind); }, *answer);
      if (const auto sync = packet->as<Timesync>(); sync && sync->tc1 == 0)
        send(Timesync{host_now() + offset_, sync->ts1, packet->from.system, packet->from.component});
    }
    const Nanoseconds left = host_time(time) - host_now();
    if (left <= 0) return packets;
    const timespec patience{left / kSecond, left % kSecond};
    pollfd line{line_->descriptor(), POLLIN, 0};
    ppoll(&line, 1, &patience, nullptr);
  }
}

void Firmware::report(const Measurement& measurement) {
  const auto microseconds = static_cast<u64>(time_of(measurement) / 1000);
  const auto scaled = [](double value, double unit) { return static_cast<i32>(std::lround(value / unit)); };
  if (const auto* imu = std::get_if<ImuSample>(&measurement)) {
    HighresImu message{.time_usec = microseconds, .fields_updated = 0x3F};
    for (int i = 0; i < 3; ++i) {
      message.acc[i] = static_cast<float>(imu->specific_force[i]);
      message.gyro[i] = static_cast<float>(imu->angular_rate[i]);
      if (field_) message.mag[i] = static_cast<float>((*field_)[i] / kGauss);
    }
    if (std::exchange(field_, std::nullopt)) message.fields_updated |= kFieldUpdated;
    send(message);
  }
  if (const auto* compass = std::get_if<MagnetometerSample>(&measurement)) field_ = compass->field;
  if (const auto* echo = std::get_if<RangeSample>(&measurement)) {
    constexpr u16 kFarthest = 0xFFFF;
    send(DistanceSensor{
        .time_boot_ms = static_cast<u32>(microseconds / 1000),
        .max_distance = kFarthest,
        .current_distance = static_cast<u16>(std::min<i32>(scaled(echo->distance, 0.01), kFarthest)),
        .orientation = kFacingDown});
  }
  if (const auto* baro = std::get_if<BaroSample>(&measurement))
    send(ScaledPressure{static_cast<u32>(microseconds / 1000),
                        static_cast<float>((pressure_ = baro->pressure) / 100)});
  if (const auto* air = std::get_if<AirspeedSample>(&measurement))
    send(VfrHud{.airspeed = static_cast<float>(air->true_airspeed / true_airspeed_of(1, pressure_))});
  if (const auto* fix = std::get_if<GnssFix>(&measurement)) {
    const auto& [north, east, down] = fix->velocity;
    constexpr u16 kUnknown = 0xFFFF;
    const auto speed = static_cast<u16>(scaled(std::hypot(north, east), 0.01));
    const auto course = static_cast<u16>((scaled(degrees(std::atan2(east, north)), 0.01) + 36000) % 36000);
    send(GpsRawInt{microseconds, scaled(fix->latitude_deg, 1e-7), scaled(fix->longitude_deg, 1e-7), 0,
                   kUnknown, kUnknown, fix->has_velocity ? speed : kUnknown, course, 3, 12,
                   scaled(fix->height, 1e-3), static_cast<u32>(scaled(fix->sigma_horizontal, 1e-3)),
                   static_cast<u32>(scaled(fix->sigma_vertical, 1e-3)),
                   static_cast<u32>(scaled(fix->sigma_speed, 1e-3))});
  }
}

}  // namespace dunlin::fake_autopilot
