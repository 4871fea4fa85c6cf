#include "io/autopilot/autopilot.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/geometry/time.hpp"

namespace dunlin::autopilot {
namespace {

using namespace mavlink;

/// For Px4ImuBias.
constexpr u32 kBiasStreams[] = {ScaledImu::kKind.id, ScaledImu2::kKind.id, ScaledImu3::kKind.id};

/// PX4 sends only its newest reading, when the stream's turn comes. So a stream at exactly the IMU's rate
/// skips samples, and one at the receiver's delays fixes, which have no stamp on its clock.
float px4_share_of_interval(u32 id) {
  if (id == GpsRawInt::kKind.id || id == Gps2Raw::kKind.id) return 0.1F;
  return id == HighresImu::kKind.id ? 0.9F : 1;
}

std::vector<StreamRequests::Wish> wishes(const Autopilot::Options& options) {
  const double own_rate = options.steered ? 20 : 4;
  std::vector<StreamRequests::Wish> all{{SystemTime::kKind.id, 1},
                                        {Attitude::kKind.id, own_rate},
                                        {LocalPositionNed::kKind.id, own_rate},
                                        {SysStatus::kKind.id, 1},
                                        {ExtendedSysState::kKind.id, options.steered ? 4.0 : 1.0}};
  if (options.steered)
    all.insert(all.end(),
               {{Heartbeat::kKind.id, 4}, {CurrentMode::kKind.id, 4}, {GlobalPositionInt::kKind.id, 2}});
  if (!options.sensors) return all;
  const double imu_rate = options.imu_rate_hz;
  all.insert(all.end(), {{HighresImu::kKind.id, imu_rate},
                         {RawImu::kKind.id, imu_rate, HighresImu::kKind.id},
                         {ScaledPressure::kKind.id, 10},
                         {VfrHud::kKind.id, 10},
                         {DistanceSensor::kKind.id, 10}});
  for (const u32 id : kBiasStreams) all.push_back({id, 40});
  if (options.receiver != 0)
    all.push_back({options.receiver == 1 ? GpsRawInt::kKind.id : Gps2Raw::kKind.id, 5});
  return all;
}

bool is_offboard(u32 px4_mode) { return (px4_mode >> 16 & 0xFF) == kPx4Offboard; }

/// ArduPilot numbers its modes by vehicle, and only its copters take our setpoints.
bool follows_setpoints(const Heartbeat& beat) {
  if ((beat.base_mode & kModeCustom) == 0) return false;
  if (beat.autopilot == kAutopilotPx4) return is_offboard(beat.custom_mode);
  return beat.autopilot == kAutopilotArduPilot && is_rotorcraft(beat.type) &&
         beat.custom_mode == kCopterGuided;
}

}  // namespace

Autopilot::Autopilot(const Options& options, std::unique_ptr<Line> line, FlightClock& clock)
    : options_(options),
      line_(std::move(line)),
      clock_(clock),
      encoder_({static_cast<u8>(std::max(options.system, 1)), kComponentOdometry}, options.key),
      decoder_(options.key),
      sensors_(options.receiver),
      requests_(wishes(options)),
      reports_(options.steered),
      origin_(options.origin) {}

void Autopilot::say(News& news, const char* name, const FixedText& reason) const {
  if (news.notices.size() < kMostNotices) news.notices.push_back({clock_.now().value_or(0), name, reason});
}

void Autopilot::listen(News& news) {
  constexpr int kMostReads = 64;  // so that a flood cannot hold up what we send
  for (int reads = 0; reads < kMostReads; ++reads) {
    const std::string_view bytes = line_->read();
    if (bytes.empty()) return;
    const Nanoseconds arrived = host_now();
    decoder_.add(bytes);
    while (const std::optional<Packet> packet = decoder_.next()) {
      line_->trust_sender(options_.key ? Line::Trust::among_others : Line::Trust::alone);
      take(*packet, arrived, news);
    }
  }
}

bool Autopilot::is_the_autopilot(const Packet& packet) {
  if (vehicle_.address.system != 0) return packet.from == vehicle_.address;
  const auto beat = packet.as<Heartbeat>();
  const bool flies = beat ? beat->autopilot != kAutopilotNone && beat->type != kTypeGroundStation
                          : packet.id == HighresImu::kKind.id && packet.from.component == kComponentAutopilot;
  if (!flies || packet.from.system == 0 || (options_.system != 0 && packet.from.system != options_.system))
    return false;
  vehicle_.address = packet.from;
  encoder_.own.system = packet.from.system;
  return true;
}

void Autopilot::take(const Packet& packet, Nanoseconds arrived, News& news) {
  if (packet.from == encoder_.own) return;  // a router may echo us
  const bool its_own = is_the_autopilot(packet);
  if (const auto sync = packet.as<Timesync>()) take_timesync(*sync, packet.from, arrived);
  if (!its_own) {
    if (options_.sensors && packet.from.system == vehicle_.address.system)
      sensors_.add_device(packet, arrived, news);
    return;
  }
  last_heard_ = arrived;
  requests_.count(packet.id);
  if (options_.sensors) sensors_.add(packet, arrived, news);
  if (const auto offset = sensors_.clock.offset()) clock_.set(*offset);
  if (std::exchange(restarts_, sensors_.clock.restarts()) != restarts_) {
    say(news, "autopilot_restarted", FixedText("its clock has started again"));
    start_again();
  }
  if (const auto beat = packet.as<Heartbeat>()) take_heartbeat(*beat, arrived, news);
  if (const auto ack = packet.as<CommandAck>()) take_ack(*ack, news);
  parameters_.take(packet, vehicle_, news.parameters);
  for (const Notice& notice : reports_.take(packet, vehicle_, arrived)) say(news, notice.name, notice.reason);
  if (const std::optional<FixedText> place = origin_.take(packet)) say(news, "origin_set", *place);
  take_status(packet);
  constexpr Nanoseconds kYear2020 = 1'577'836'800'000'000'000;
  if (const auto time = packet.as<SystemTime>(); time && from_microseconds(time->time_unix_usec) > kYear2020)
    unix_minus_host_ = from_microseconds(time->time_unix_usec) - arrived;
  take_estimate(packet, arrived, news.estimate);
}

void Autopilot::start_again() {
  requests_.start_again();
  origin_.start_again();
  version_requests_ = 0;
  vehicle_.version = 0;
  ++vehicle_.connections;
}

void Autopilot::take_status(const Packet& packet) {
  if (const auto state = packet.as<ExtendedSysState>()) vehicle_.landed = state->landed_state;
  if (const auto place = packet.as<GlobalPositionInt>()) vehicle_.above_home = 1e-3 * place->relative_alt;
  if (const auto mode = packet.as<CurrentMode>(); mode && vehicle_.make == kAutopilotPx4) {
    vehicle_.following = vehicle_.armed && is_offboard(mode->custom_mode);
    vehicle_.left_by_choice = mode->intended_custom_mode != 0 && !is_offboard(mode->intended_custom_mode);
  }
  if (const auto version = packet.as<AutopilotVersion>()) vehicle_.version = version->flight_sw_version;
  if (const auto status = packet.as<SysStatus>()) {
    // PX4 sets only the bit for health. ArduPilot enables it unless all its checks are off.
    const bool checked = vehicle_.make == kAutopilotPx4 || (status->enabled & kPrearmCheck) != 0;
    vehicle_.can_arm = checked ? std::optional((status->healthy & kPrearmCheck) != 0) : std::nullopt;
    vehicle_.has_receiver = (status->present & kSensorGps) != 0;
  }
  vehicle_.origin = origin_.state();
  flew_ |= vehicle_.armed && vehicle_.landed > kOnGround;
}

// Through a router, those for the ground station come too.
void Autopilot::take_ack(const CommandAck& ack, News& news) {
  if ((ack.target_system != 0 && ack.target_system != encoder_.own.system) ||
      (ack.target_component != 0 && ack.target_component != encoder_.own.component))
    return;
  origin_.take(ack);
  if (ack.command != kSetMessageInterval && news.acks.size() < news.acks.capacity()) news.acks.push_back(ack);
}

void Autopilot::tell_changes(const VehicleStatus& before, News& news) {
  if (vehicle_.failsafe && !before.failsafe)
    say(news, "autopilot_failsafe", FixedText().append("it is in {}", vehicle_.mode_name().view()));
  if (before.heard && vehicle_.mode != before.mode) say(news, "autopilot_mode", vehicle_.mode_name());
  if (vehicle_.armed == before.armed) return;
  FixedText reason = FixedText().append("in {}", vehicle_.mode_name().view());
  if (!vehicle_.armed && !flew_ && vehicle_.landed == kOnGround)
    reason.append(
        ", with no take-off. An autopilot does so by itself if none comes soon, by default in 10 s");
  flew_ = false;
  say(news, vehicle_.armed ? "autopilot_armed" : "autopilot_disarmed", reason);
}

void Autopilot::take_heartbeat(const Heartbeat& beat, Nanoseconds arrived, News& news) {
  constexpr u8 kCritical = 5, kEmergency = 6, kTermination = 8;
  const VehicleStatus before = vehicle_;
  last_beat_ = arrived;
  ++vehicle_.heartbeats;
  vehicle_.heard = true;
  vehicle_.make = beat.autopilot;
  vehicle_.type = beat.type;
  vehicle_.mode = beat.custom_mode;
  vehicle_.armed = (beat.base_mode & kModeArmed) != 0;
  vehicle_.following = vehicle_.armed && follows_setpoints(beat);
  vehicle_.left_by_choice &= !vehicle_.following;
  // On the ground, ArduPilot is critical whenever the transmitter is off.
  vehicle_.failsafe =
      vehicle_.armed && (beat.system_status == kCritical || beat.system_status == kEmergency ||
                         beat.system_status == kTermination);
  if (!before.heard) {
    say(news, "autopilot_heard",
        FixedText().append("{}, system {}", vehicle_.name(), vehicle_.address.system));
    start_again();
  }
  tell_changes(before, news);
}

// We answer on the flight's clock, which is the one that our messages are stamped on.
void Autopilot::take_timesync(const Timesync& sync, Address from, Nanoseconds arrived) {
  constexpr i64 kLatest = 4'100'000'000'000'000'000;
  if ((sync.target_system != 0 && sync.target_system != encoder_.own.system) ||
      (sync.target_component != 0 && sync.target_component != encoder_.own.component))
    return;
  if (sync.tc1 == 0) {
    if (const auto now = clock_.now())
      send(Timesync{std::max<i64>(*now, 1), sync.ts1, from.system, from.component});
  } else if (from == vehicle_.address && sync.tc1 > 0 && sync.tc1 < kLatest && sync.ts1 > 0) {
    sensors_.clock.add_round_trip(sync.ts1, sync.tc1, arrived);
  }
}

void Autopilot::take_estimate(const Packet& packet, Nanoseconds arrived, OwnEstimate& estimate) const {
  if (!clock_.at(arrived)) return;
  const auto time_of = [&](u32 stamp) {
    return sensors_.clock.offset() ? sensors_.clock.flight_time(Nanoseconds{stamp} * 1'000'000, arrived)
                                   : *clock_.at(arrived);
  };
  const auto finite = [](const Vector3& v) {
    return std::isfinite(v[0] + v[1] + v[2]) ? std::optional(v) : std::nullopt;
  };
  if (const auto local = packet.as<LocalPositionNed>()) {
    estimate.position_time = time_of(local->time_boot_ms);
    estimate.position = finite({local->position[0], local->position[1], local->position[2]});
  }
  if (const auto attitude = packet.as<Attitude>()) {
    estimate.attitude_time = time_of(attitude->time_boot_ms);
    estimate.roll_pitch_yaw = finite({attitude->roll, attitude->pitch, attitude->yaw});
  }
}

void Autopilot::keep_up(bool navigating, News& news) {
  constexpr Nanoseconds kSecond = 1'000'000'000;
  // Several heartbeats in a row may be lost on a line that still carries the rest.
  constexpr Nanoseconds kSilence = 3 * kSecond, kNoHeartbeat = 10 * kSecond;
  constexpr u8 kBooting = 1, kActive = 4, kProtocol = 3;
  const Nanoseconds now = host_now();
  if (now >= next_heartbeat_) {
    next_heartbeat_ = now + kSecond;
    send(Heartbeat{0, kTypeOnboardController, kAutopilotNone, 0, navigating ? kActive : kBooting, kProtocol});
  }
  if (vehicle_.heard && (now - last_heard_ > kSilence || now - last_beat_ > kNoHeartbeat)) {
    vehicle_ = {.address = vehicle_.address, .make = vehicle_.make, .connections = vehicle_.connections};
    say(news, "autopilot_lost", describe());
  }
  for (const Notice& notice : reports_.flush(vehicle_, now)) say(news, notice.name, notice.reason);
  for (const ParameterClient::Message& message : parameters_.due(now, vehicle_, news.parameters))
    std::visit([&](const auto& kind) { send(kind); }, message);
  if (vehicle_.address.system == 0 || now - last_heard_ > kSilence) return;
  send_requests(now);
}

void Autopilot::command(u16 number, float first) {
  send(CommandLong{{first}, number, vehicle_.address.system, vehicle_.address.component});
}

void Autopilot::ask_for_prearm_checks() {
  if (vehicle_.heard && !vehicle_.armed) command(kRunPrearmChecks);
}

void Autopilot::send_requests(Nanoseconds now) {
  constexpr Nanoseconds kSecond = 1'000'000'000, kBetweenSyncs = kSecond / 10;
  constexpr int kMostVersionRequests = 10;
  const auto [system, component] = vehicle_.address;
  if (options_.sensors && now >= next_sync_) {
    next_sync_ = now + kBetweenSyncs;
    send(Timesync{0, now, system, component});
  }
  for (CommandLong request : requests_.due(now)) {
    const auto id = static_cast<u32>(request.param[0]);
    if (vehicle_.make == kAutopilotPx4) request.param[1] *= px4_share_of_interval(id);
    if (vehicle_.make != kAutopilotPx4 && std::ranges::count(kBiasStreams, id) > 0) continue;
    request.target_system = system;
    request.target_component = component;
    send(request);
  }
  if (!vehicle_.heard) return;
  if (vehicle_.version == 0 && version_requests_ < kMostVersionRequests && now >= next_version_) {
    ++version_requests_;
    next_version_ = now + kSecond;
    command(kRequestMessage, AutopilotVersion::kKind.id);
  }
  if (!origin_.due(now, vehicle_)) return;
  if (const std::optional<SetGpsGlobalOrigin> origin = origin_.offer(vehicle_)) send(*origin);
  command(kRequestMessage, GpsGlobalOrigin::kKind.id);
}

void Autopilot::tell(u8 severity, std::string_view text) {
  constexpr std::size_t kRoom = sizeof StatusText::text;
  texts_ = texts_ % 0xFFFF + 1;
  // The last piece is the one that is not full.
  for (std::size_t at = 0; at <= text.size(); at += kRoom) {
    StatusText piece{.severity = severity,
                     .id = text.size() < kRoom ? u16{0} : texts_,
                     .chunk_seq = static_cast<u8>(at / kRoom)};
    text.copy(piece.text, kRoom, at);
    send(piece);
  }
}

Nanoseconds Autopilot::unix_time() const {
  return unix_minus_host_ ? host_now() + *unix_minus_host_ : unix_now();
}

FixedText Autopilot::describe() const {
  const Decoder::Counts& counts = decoder_.counts();
  if (!line_->trouble().empty()) return FixedText(line_->trouble());
  if (!vehicle_.heard && line_->from_others() > 0)
    return FixedText(
        "the link keeps to the first peer that it heard, and another is sending. Restart dunlin, or sign "
        "the link");
  if (!vehicle_.heard) {
    return FixedText(counts.refused > counts.packets
                         ? "its packets are not signed with the key in autopilot.key_file"
                     : vehicle_.address.system != 0
                         ? "its heartbeat does not come"
                         : "no autopilot is heard; check the wiring, the address or the baud rate");
  }
  FixedText text(vehicle_.name());
  if (const auto trip = sensors_.clock.round_trip())
    text.append(", {:.1f} ms round trip", 1e3 * to_seconds(*trip));
  for (const auto& [count, what] : {std::pair(counts.damaged, "damaged"),
                                    {counts.refused, "refused"},
                                    {sensors_.discarded, "discarded"},
                                    {reports_.dropped(), "of its texts dropped"},
                                    {line_->from_others(), "from other senders"},
                                    {unsent_, "unsent"}}) {
    if (count > 0) text.append(", {} {}", count, what);
  }
  return text;
}

}  // namespace dunlin::autopilot
