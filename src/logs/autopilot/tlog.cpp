// A ground station's record: each MAVLink packet after the time at which it came, in microseconds.
#include <fmt/core.h>

#include <map>

#include "geodesy/geoid.hpp"
#include "logs/autopilot/readers.hpp"
#include "logs/binary/cursor.hpp"
#include "logs/binary/input.hpp"
#include "mavlink/codec.hpp"

namespace dunlin {
namespace {

constexpr std::size_t kStampBytes = 8, kTwoPackets = 600;
constexpr char kVersion1 = '\xFE', kVersion2 = '\xFD';
constexpr Nanoseconds kLinkSlack = 5'000'000'000;

struct KnownMessage {
  std::uint32_t id;
  std::uint8_t crc_seed;
  const char* name;
  StreamKind kind;
  int rank;
};
enum : std::uint32_t { kGpsRawInt = 24, kRawImu = 27, kVfrHud = 74, kHighresImu = 105, kCameraTrigger = 112 };
constexpr KnownMessage kKnownMessages[] = {{0, 50, "HEARTBEAT", StreamKind::other, 0},
                                           {kGpsRawInt, 24, "GPS_RAW_INT", StreamKind::gnss, 0},
                                           {26, 170, "SCALED_IMU", StreamKind::imu, 1},
                                           {kRawImu, 144, "RAW_IMU", StreamKind::imu, 1},
                                           {29, 115, "SCALED_PRESSURE", StreamKind::baro, 0},
                                           {kVfrHud, 20, "VFR_HUD", StreamKind::other, 0},
                                           {kHighresImu, 93, "HIGHRES_IMU", StreamKind::imu, 0},
                                           {kCameraTrigger, 174, "CAMERA_TRIGGER", StreamKind::trigger, 0},
                                           {116, 76, "SCALED_IMU2", StreamKind::imu, 2},
                                           {124, 87, "GPS2_RAW", StreamKind::gnss, 1},
                                           {129, 46, "SCALED_IMU3", StreamKind::imu, 3},
                                           {137, 195, "SCALED_PRESSURE2", StreamKind::baro, 1}};

struct Packet {
  Nanoseconds arrival = 0;
  std::uint32_t id = 0;
  int system = 0;
  std::string_view payload;
  std::size_t size = 0;  // with the stamp
  const KnownMessage* known = nullptr;
};

bool begins_packet(std::string_view bytes) {
  return bytes.size() > kStampBytes && bytes[0] == 0 &&
         (bytes[kStampBytes] == kVersion1 || bytes[kStampBytes] == kVersion2);
}

/// A known message is checked by its checksum, and any other by the packet that follows it.
std::optional<Packet> parse_packet(std::string_view bytes) {
  if (!begins_packet(bytes)) return std::nullopt;
  Packet packet{stamp_of(Cursor(bytes, true).get<std::uint64_t>(), 1000)};
  bytes.remove_prefix(kStampBytes);
  const bool second = bytes[0] == kVersion2;
  const auto byte = [&](std::size_t at) { return number_at<std::uint8_t>(bytes, at); };
  const std::size_t header = second ? 10 : 6, checked = header + byte(1);
  const std::size_t size = checked + 2 + (second && (byte(2) & 1) != 0 ? 13 : 0);
  if (size > bytes.size() || packet.arrival > kLatestStamp) return std::nullopt;
  packet.id = second ? byte(7) | byte(8) << 8 | byte(9) << 16 : byte(5);
  packet.system = byte(second ? 5 : 3);
  packet.payload = bytes.substr(header, byte(1));
  packet.size = kStampBytes + size;
  const auto* known = std::ranges::find(kKnownMessages, packet.id, &KnownMessage::id);
  if (known != std::end(kKnownMessages)) packet.known = known;
  const bool sound = packet.known != nullptr
                         ? mavlink::checksum(bytes.substr(1, checked - 1), known->crc_seed) ==
                               number_at<std::uint16_t>(bytes, checked)
                         : bytes.size() <= size + kStampBytes || begins_packet(bytes.substr(size));
  return sound ? std::optional(packet) : std::nullopt;
}

class TlogReader {
 public:
  TlogReader(Input& input, Recording& recording) : input_(input), recording_(recording) {}

  void read() {
    for (std::string_view ahead; !(ahead = input_.peek(kTwoPackets)).empty();) {
      if (const std::optional<Packet> packet = parse_packet(ahead)) {
        take(*packet);
        input_.skip(packet->size);
        continue;
      }
      const std::string place = input_.place();
      const bool more =
          input_.find(kTwoPackets, [](std::string_view bytes) { return parse_packet(bytes).has_value(); });
      recording_.damage(place, more ? "a packet is damaged" : "the log is cut short");
    }
  }

 private:
  /// A vehicle's own stamps are the steadier, and the ground station's survive a reboot.
  struct Clock {
    Nanoseconds shift = 0, last = 0;
  };

  Nanoseconds place_in_time(const Packet& packet, Nanoseconds own) {
    constexpr Nanoseconds kDate = 1'000'000'000'000'000'000;
    if (own == 0 || own > kLatestStamp) return packet.arrival;
    const auto [found, fresh] =
        clocks_.try_emplace({packet.system, own > kDate}, Clock{packet.arrival - own, own});
    Clock& clock = found->second;
    const bool adrift = std::abs(own - (packet.arrival - clock.shift)) > kLinkSlack;
    if (adrift && packet.known->kind == StreamKind::gnss) return packet.arrival;
    if (adrift && own < clock.last) {
      recording_.warnings.add("reboot", fmt::format("{}: the vehicle's clock starts again, as "
                                                    "after a reboot. The ground station's bridges that.",
                                                    input_.place()));
    }
    if (adrift && (own < clock.last || own > packet.arrival - clock.shift))
      clock.shift = packet.arrival - own;
    clock.last = own;
    return own + clock.shift;
  }

  Stream& stream_of(const Packet& packet, const char* name, StreamKind kind) {
    constexpr std::size_t kMostListed = 1000;  // noise can make up ids without end
    const bool listed = packet.known != nullptr || streams_.size() < kMostListed;
    Stream*& stream = streams_[{listed ? packet.id : ~0U, kind == StreamKind::other ? 0 : packet.system}];
    if (stream != nullptr) return *stream;
    if (kind != StreamKind::other && !vehicle_) vehicle_ = packet.system;
    const bool another = kind != StreamKind::other && packet.system != vehicle_;
    const std::string own = name != nullptr ? name
                            : listed        ? fmt::format("message {}", packet.id)
                                            : "other messages";
    return *(stream = &recording_.stream(
                 another ? fmt::format("{}.{}", own, packet.system) : own, kind,
                 (another ? 100 : 0) + (packet.known != nullptr ? packet.known->rank : 0)));
  }

  void take(const Packet& packet) {
    if (packet.known == nullptr) return stream_of(packet, nullptr, StreamKind::other).note(packet.arrival);
    std::string padded(packet.payload);  // version 2 drops the zeros at the end
    padded.resize(std::max<std::size_t>(padded.size(), 64));
    const std::string_view p = padded;
    const StreamKind kind = packet.known->kind;
    if (packet.id == 0 && p[5] != mavlink::kAutopilotNone) winged_[packet.system] = mavlink::has_wings(p[4]);
    if (packet.id == kVfrHud && winged_[packet.system])
      return stream_of(packet, "VFR_HUD", StreamKind::airspeed)
          .add_checked({packet.arrival, {number_at<float>(p, 0)}});
    Stream& stream = stream_of(packet, packet.known->name, kind);
    if (kind == StreamKind::other) return stream.note(packet.arrival);

    const bool in_microseconds = kind == StreamKind::gnss || packet.id == kRawImu ||
                                 packet.id == kHighresImu || packet.id == kCameraTrigger;
    const Nanoseconds own = in_microseconds ? stamp_of(number_at<std::uint64_t>(p, 0), 1000)
                                            : stamp_of(number_at<std::uint32_t>(p, 0), 1'000'000);
    if (kind == StreamKind::gnss) return take_fix(packet, p, own, stream);
    SampleRow row{place_in_time(packet, own)};
    if (kind == StreamKind::baro) row.values[0] = 100.0 * number_at<float>(p, 4);
    for (std::size_t i = 0; kind == StreamKind::imu && i < 6; ++i) {
      // The force comes first: in SI units, or in thousandths of g and of a radian.
      row.values[(i + 3) % 6] =
          packet.id == kHighresImu
              ? number_at<float>(p, 8 + 4 * i)
              : (i < 3 ? 9.80665e-3 : 1e-3) * number_at<std::int16_t>(p, (in_microseconds ? 8 : 4) + 2 * i);
    }
    stream.add_checked(row);
  }

  // Its speed and course are left out, because there is no vertical speed to go with them.
  void take_fix(const Packet& packet, std::string_view p, Nanoseconds own, Stream& stream) {
    const bool first = packet.id == kGpsRawInt;
    const std::size_t extension = first ? 30 : 37;
    const auto value = [&](std::size_t at, double unit) { return unit * number_at<std::int32_t>(p, at); };
    const double latitude = value(8, 1e-7), longitude = value(12, 1e-7), sea = value(16, 1e-3),
                 ellipsoid = value(extension, 1e-3);
    if (number_at<std::uint8_t>(p, first ? 28 : 32) < 3 || (latitude == 0 && longitude == 0))
      return stream.note(packet.arrival);
    stream.add_checked(
        {place_in_time(packet, own),
         {latitude, longitude,
          ellipsoid != 0 && ellipsoid != sea ? ellipsoid : sea + geoid_height(latitude, longitude), NAN, NAN,
          NAN, value(extension + 4, 1e-3), value(extension + 8, 1e-3), NAN}});
  }

  Input& input_;
  Recording& recording_;
  std::map<std::pair<std::uint32_t, int>, Stream*> streams_;
  std::map<std::pair<int, bool>, Clock> clocks_;
  std::array<bool, 256> winged_{};
  std::optional<int> vehicle_;
};

}  // namespace

bool is_tlog(std::string_view start) {
  for (std::size_t at = 0; at < start.size(); ++at) {
    const std::optional<Packet> packet = parse_packet(start.substr(at));
    if (packet && (packet->known != nullptr || at == 0)) return true;
  }
  return false;
}

void read_tlog(Input& input, Recording& recording) {
  recording.format = "tlog";
  TlogReader(input, recording).read();
}

}  // namespace dunlin
