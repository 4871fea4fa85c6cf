#include "sim/sitl/pilot.hpp"

#include <utility>

#include "io/autopilot/parameter_client.hpp"

namespace dunlin::sitl {
namespace {

constexpr mavlink::u16 kSetMode = 176, kMissionStart = 300, kArm = 400;
constexpr mavlink::u32 kPlaneAuto = 10, kPlaneRtl = 11, kPx4Auto = 4, kPx4Mission = 4;

}  // namespace

std::vector<std::string> SimulatedPilot::step(double t, std::string_view bytes) {
  decoder_.add(bytes);
  while (const std::optional<mavlink::Packet> packet = decoder_.next()) hear(*packet);
  if (t >= next_act_ && vehicle_.system != 0) {
    next_act_ = t + 1;
    centre_sticks();
    ask_for_parameters();
    if (commands_) act();
  }
  return std::exchange(out_, {});
}

bool SimulatedPilot::returning() const {
  return beat_.type == mavlink::kTypeFixedWing && beat_.custom_mode == kPlaneRtl;
}

void SimulatedPilot::hear(const mavlink::Packet& packet) {
  if (packet.from.component != mavlink::kComponentAutopilot) return;
  if (const auto beat = packet.as<mavlink::Heartbeat>()) {
    vehicle_ = packet.from;
    beat_ = *beat;
  }
  if (const auto request = packet.as<mavlink::MissionRequest>()) send_item(request->seq);
  if (const auto request = packet.as<mavlink::MissionRequestInt>()) send_item(request->seq);
  if (const auto value = packet.as<mavlink::ParamValue>())
    std::erase(unconfirmed,
               autopilot::ParameterName(std::string_view(value->param_id, sizeof value->param_id)).view());
  if (const auto ack = packet.as<mavlink::MissionAck>()) loaded_ |= ack->type == 0;
  if (const auto ack = packet.as<mavlink::CommandAck>())
    started_ |= ack->command == kMissionStart && ack->result == 0;
  if (const auto line = packet.as<mavlink::StatusText>(); line && line->chunk_seq == 0) {
    const std::string text(line->text, strnlen(line->text, sizeof line->text));
    if (text.find("Arm") != std::string::npos || text.starts_with("Preflight")) refusal_ = text;
  }
}

void SimulatedPilot::send_item(mavlink::u16 index) {
  constexpr mavlink::u16 kWaypoint = 16;
  if (index >= first_item() + mission_.size()) return;
  mavlink::MissionItemInt item =
      index < first_item() ? mavlink::MissionItemInt{.command = kWaypoint} : mission_[index - first_item()];
  item.seq = index;
  item.target_system = vehicle_.system;
  item.target_component = vehicle_.component;
  item.autocontinue = 1;
  send(item);
}

// With no radio at all, ArduPilot takes every stick to be at its stop.
void SimulatedPilot::centre_sticks() {
  constexpr mavlink::u16 kCentre = 1500, kLow = 1000;
  if (px4()) return;
  send(mavlink::RcChannelsOverride{
      {kCentre, kCentre, armed() ? kCentre : kLow, kCentre}, vehicle_.system, vehicle_.component});
}

void SimulatedPilot::ask_for_parameters() {
  for (const std::string& name : unconfirmed) {
    mavlink::ParamRequestRead request{-1, vehicle_.system, vehicle_.component};
    name.copy(request.param_id, sizeof request.param_id);
    send(request);
  }
}

void SimulatedPilot::act() {
  constexpr int kPause = 5;  // to let the filters settle, and the operator read why it came down
  constexpr mavlink::u8 kActive = 4, kProtocol = 3;
  send(mavlink::Heartbeat{0, mavlink::kTypeGroundStation, mavlink::kAutopilotNone, 0, kActive, kProtocol});
  idle_ = armed() ? 0 : idle_ + 1;
  if (started_ || (!armed() && idle_ < kPause)) return;
  if (!mission_.empty() && !loaded_) {
    send(mavlink::MissionCount{static_cast<mavlink::u16>(first_item() + mission_.size()), vehicle_.system,
                               vehicle_.component});
  } else if (!armed()) {
    select_mode();
    command(kArm, 1);
  } else if (!mission_.empty()) {
    command(kMissionStart);
  }
}

// Copter does not arm in Auto.
void SimulatedPilot::select_mode() {
  if (px4() && mission_.empty()) return command(kSetMode, mavlink::kModeCustom, mavlink::kPx4Offboard);
  if (px4()) return command(kSetMode, mavlink::kModeCustom, kPx4Auto, kPx4Mission);
  command(kSetMode, mavlink::kModeCustom,
          beat_.type == mavlink::kTypeFixedWing ? kPlaneAuto : mavlink::kCopterGuided);
}

void SimulatedPilot::command(mavlink::u16 id, float first, float second, float third) {
  send(mavlink::CommandLong{{first, second, third}, id, vehicle_.system, vehicle_.component});
}

}  // namespace dunlin::sitl
