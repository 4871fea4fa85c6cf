#include "io/autopilot/report_reader.hpp"

#include <algorithm>

namespace dunlin::autopilot {
namespace {

using namespace mavlink;

std::optional<Notice> refusal_in(const CommandAck& ack) {
  constexpr std::pair<u16, std::string_view> kCommands[] = {
      {20, "the return"},           {kLand, "the landing"},
      {kTakeOff, "the take-off"},   {176, "the change of mode"},
      {246, "the reboot"},          {300, "the mission's start"},
      {400, "arming or disarming"}, {kExternalPositionEstimate, "the position reset"}};
  constexpr std::string_view kResults[] = {"", "not possible now", "denied", "not supported", "failed",
                                           "", "cancelled"};
  // The pre-flight check reports what comes of these.
  if (ack.command == kSetMessageInterval || ack.command == kRequestMessage ||
      ack.command == kRunPrearmChecks || ack.result == kAccepted || ack.result == kInProgress)
    return std::nullopt;
  Notice notice{.name = kRefused};
  const auto* known =
      std::ranges::find(kCommands, u16{ack.command}, &std::pair<u16, std::string_view>::first);
  known != std::end(kCommands) ? notice.reason.append("{}", known->second)
                               : notice.reason.append("command {}", u16{ack.command});
  ack.result < std::size(kResults) ? notice.reason.append(": {}", kResults[ack.result])
                                   : notice.reason.append(": result {}", ack.result);
  return notice;
}

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

}  // namespace

// An autopilot that boots says a few dozen things at once. Beyond that, a few a second are kept.
void ReportReader::add(const Notice& notice, Nanoseconds now, Notices& out) {
  constexpr Nanoseconds kEach = 200'000'000, kBurst = 40 * kEach;
  paid_until_ = std::max(paid_until_, now);
  // Chatter must leave room for a warning.
  if (paid_until_ - now > (std::string_view(notice.name) == kSaid ? kBurst * 3 / 4 : kBurst)) {
    ++dropped_;
    return;
  }
  paid_until_ += kEach;
  out.push_back(notice);
}

ReportReader::Notices ReportReader::take(const Packet& packet, const VehicleStatus& vehicle,
                                         Nanoseconds now) {
  Notices out;
  std::optional<Notice> notice;
  if (const auto piece = packet.as<StatusText>()) take_piece(*piece, vehicle, now, out);
  if (const auto ack = packet.as<CommandAck>()) notice = refusal_in(*ack);
  if (const auto event = packet.as<EventMessage>(); event && vehicle.make == kAutopilotPx4)
    notice = events_.take(*event, vehicle);
  if (notice) add(*notice, now, out);
  return out;
}

// The last piece is the one that is not full. But PX4 sends no empty one, and numbers its first text 0.
void ReportReader::take_piece(const StatusText& piece, const VehicleStatus& vehicle, Nanoseconds now,
                              Notices& out) {
  if (pieces_ && (piece.id != pieces_->id || piece.chunk_seq < pieces_->next)) end_text(vehicle, now, out);
  if (!pieces_) pieces_ = Pieces{.severity = piece.severity, .id = piece.id};
  if (piece.chunk_seq != pieces_->next) pieces_->text.append("...");
  pieces_->next = piece.chunk_seq + 1;
  pieces_->arrived = now;
  for (const char letter : piece.text) {
    if (letter == 0) return end_text(vehicle, now, out);
    const bool blank = letter == '\t' || letter == '\n' || letter == '\r';
    pieces_->text.append("{}", blank ? ' ' : letter >= ' ' && letter <= '~' ? letter : '?');
  }
}

void ReportReader::end_text(const VehicleStatus& vehicle, Nanoseconds now, Notices& out) {
  constexpr u8 kWarningSeverity = 4;
  const Pieces whole = pieces_.value();
  pieces_.reset();
  std::string_view text = trimmed(whole.text.view());
  const char* name = whole.severity <= kWarningSeverity ? kWarning : kSaid;
  for (const std::string_view heading : {"PreArm:", "Preflight Fail:"}) {
    if (vehicle.armed || !text.starts_with(heading)) continue;
    name = kPrearm;
    text = trimmed(text.substr(heading.size()));
  }
  if (text.starts_with("Arm: ") || text.starts_with("Arming denied")) name = kRefused;
  // ArduPilot's answer to a request for a stream that it lacks.
  if (!text.empty() && !text.starts_with("No ap_message for mavlink id"))
    add({0, name, FixedText(text)}, now, out);
}

ReportReader::Notices ReportReader::flush(const VehicleStatus& vehicle, Nanoseconds now) {
  constexpr Nanoseconds kPatience = 300'000'000;
  Notices out;
  if (pieces_ && now - pieces_->arrived > kPatience) end_text(vehicle, now, out);
  return out;
}

}  // namespace dunlin::autopilot
