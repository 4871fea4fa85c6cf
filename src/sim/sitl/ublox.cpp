#include "sim/sitl/ublox.hpp"

#include "core/geodesy/geoid.hpp"
#include "core/geometry/rotation.hpp"
#include "io/mavlink/gps_time.hpp"

namespace dunlin::sitl {
namespace {

using mavlink::i16, mavlink::i32, mavlink::u16, mavlink::u32, mavlink::u8;

struct [[gnu::packed]] NavTimeGps {
  static constexpr char kId = 0x20;
  u32 itow;
  i32 ftow;
  i16 week;
  u8 leap_seconds, valid;
  u32 accuracy;
};

struct [[gnu::packed]] NavPvt {
  static constexpr char kId = 0x07;
  u32 itow;
  u8 date[16], fix_type, flags, flags2, satellites;
  i32 lon, lat, height, sea_level;
  u32 horizontal_accuracy, vertical_accuracy;
  i32 velocity[3], ground_speed, course;
  u32 speed_accuracy, course_accuracy;
  u16 pdop;
  u8 rest[14];
};
static_assert(sizeof(NavPvt) == 92);

template <class Message>
std::string ubx_frame(const Message& message) {
  constexpr char kNavigationClass = 1;
  std::string body{kNavigationClass, Message::kId, sizeof message, 0};
  body.append(reinterpret_cast<const char*>(&message), sizeof message);
  u8 sum = 0, sum_of_sums = 0;
  for (const char byte : body) sum_of_sums += sum += static_cast<u8>(byte);
  return "\xB5\x62" + body + static_cast<char>(sum) + static_cast<char>(sum_of_sums);
}

}  // namespace

std::string ublox_epoch(Nanoseconds unix_time, const std::optional<GnssFix>& fix) {
  constexpr u8 kAllValid = 7;
  const mavlink::GpsTime time = mavlink::gps_time(unix_time);
  NavPvt solution{.itow = time.week_ms, .pdop = 9999};
  if (fix) {
    const auto in = [](double unit, double value) { return static_cast<i32>(std::lround(value / unit)); };
    const auto [north, east, down] = fix->velocity;
    solution = {.itow = time.week_ms,
                .fix_type = 3,
                .flags = 1,
                .satellites = 14,
                .lon = in(1e-7, fix->longitude_deg),
                .lat = in(1e-7, fix->latitude_deg),
                .height = in(1e-3, fix->height),
                .sea_level = in(1e-3, fix->height - geoid_height(fix->latitude_deg, fix->longitude_deg)),
                .horizontal_accuracy = static_cast<u32>(in(1e-3, fix->sigma_horizontal)),
                .vertical_accuracy = static_cast<u32>(in(1e-3, fix->sigma_vertical)),
                .velocity = {in(1e-3, north), in(1e-3, east), in(1e-3, down)},
                .ground_speed = in(1e-3, std::hypot(north, east)),
                .course = in(1e-5, degrees(std::atan2(east, north))),
                .speed_accuracy = static_cast<u32>(in(1e-3, fix->sigma_speed)),
                .pdop = 100};
  }
  return ubx_frame(
             NavTimeGps{.itow = time.week_ms, .week = static_cast<i16>(time.week), .valid = kAllValid}) +
         ubx_frame(solution);
}

}  // namespace dunlin::sitl
