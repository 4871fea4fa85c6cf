#include "io/preflight/check.hpp"

#include <algorithm>
#include <utility>

#include "core/geometry/time.hpp"
#include "io/preflight/parameter_rules.hpp"

namespace dunlin::preflight {
namespace {

using autopilot::OriginState;
using autopilot::ParameterReply;

/// For the autopilot to give all its reasons.
constexpr double kAnswerSeconds = 1.5;

}  // namespace

void PreflightCheck::add(const ParameterReply& reply) {
  const std::string name(reply.name.view());
  const auto change = setting_.find(name);
  // A late answer to a read says nothing of a set.
  if (change != setting_.end() && reply.outcome == ParameterReply::read) return;
  if (reading_.erase(name) > 0 || known_.contains(name)) known_[name] = reply;
  if (change == setting_.end()) return;
  if (reply.outcome == ParameterReply::set) {
    report_.changed.emplace_back(*change);
    report_.needs_reboot |= change->second.needs_reboot;
  }
  setting_.erase(change);
}

void PreflightCheck::add(const autopilot::Notice& notice, Nanoseconds now) {
  constexpr std::size_t kMostReasons = 20;
  const std::string reason(notice.reason.view());
  if (std::string_view(notice.name) == autopilot::kPrearm && (reasons_.size() < kMostReasons || reasons_.contains(reason))) reasons_[reason] = now;
}

void PreflightCheck::read_again() {
  known_.clear();
  reasons_asked_.reset();
  if (report_.verdict != Verdict::unheard) report_.verdict = Verdict::checking;
}

std::string PreflightCheck::apply(const std::string& key) {
  if (armed_) return "the vehicle is armed";
  if (report_.verdict == Verdict::unheard || report_.verdict == Verdict::checking) return "the check has not finished";
  if (key != report_.changes_key()) return "those are no longer the changes that it needs";
  for (const PreflightFinding& finding : report_.findings) {
    if (!finding.change) continue;
    setting_[finding.subject] = *finding.change;
    requests_.parameters.push_back({std::string_view(finding.subject), finding.change->to});
    report_.verdict = Verdict::checking;
  }
  return "";
}

// The autopilot has its own verdict. It repeats its reasons when asked, so one that does not return has passed.
void PreflightCheck::add_own_checks(const autopilot::VehicleStatus& vehicle, Nanoseconds now) {
  constexpr double kAskEverySeconds = 10;
  if (vehicle.armed || vehicle.can_arm != false) {
    reasons_.clear();
    reasons_asked_.reset();
    return;
  }
  if (!reasons_asked_ || to_seconds(now - *reasons_asked_) > kAskEverySeconds) {
    reasons_asked_ = now;
    requests_.prearm_checks = true;
  }
  if (to_seconds(now - *reasons_asked_) > kAnswerSeconds)
    std::erase_if(reasons_, [&](const auto& reason) { return reason.second < *reasons_asked_; });
  std::string reasons;
  for (const auto& [reason, time] : reasons_) reasons += (reasons.empty() ? ": " : "; ") + reason;
  report_.findings.push_back({installation_.navigating ? Gravity::problem : Gravity::warning, "arming",
       fmt::format("It would not arm in {} mode{}.{}", vehicle.mode_name().view(), reasons,
                   installation_.navigating ? "" : " Some of its checks pass only while dunlin live runs.")});
}

// A stream that is slow at first, and an origin that is missing, are still being asked for.
bool PreflightCheck::still_waiting(const Facts& facts, bool slow_streams, Nanoseconds now) const {
  constexpr double kLeastSeconds = 4, kMostSeconds = 9;
  const bool wants_origin = installation_.indoors && facts.vehicle.origin != OriginState::set && !facts.vehicle.armed;
  return !reading_.empty() || !setting_.empty() || to_seconds(now - began_) < (slow_streams || wants_origin ? kMostSeconds : kLeastSeconds);
}

PreflightCheck::Requests PreflightCheck::step(const Facts& facts, Nanoseconds now) {
  constexpr double kLostReplySeconds = 60;
  const autopilot::VehicleStatus& vehicle = facts.vehicle;
  if (!vehicle.heard || vehicle.connections != connection_) {
    *this = PreflightCheck(installation_);
    if (!vehicle.heard) return {};
    connection_ = vehicle.connections;
    began_ = now;
  }
  armed_ = vehicle.armed;
  meter_.add(facts.streams, now);

  // A full queue may drop a reply.
  for (const auto& [name, change] : setting_) reading_.try_emplace(name, now);
  for (const auto& [name, since] : std::map(reading_)) {
    if (to_seconds(now - since) > kLostReplySeconds) add({std::string_view(name), ParameterReply::unanswered});
  }
  ParameterAudit audit(known_);
  audit_parameters(audit, vehicle, installation_, facts.receiver_rejected);
  for (const std::string& name : audit.unknown) {
    if (reading_.try_emplace(name, now).second) requests_.parameters.push_back({std::string_view(name)});
  }

  report_.firmware = vehicle.firmware().view();
  report_.set_up = set_up_for(vehicle, installation_.indoors);
  report_.streams = meter_.rates();
  std::vector<PreflightFinding>& findings = report_.findings = std::move(audit.findings);
  const auto unanswered = std::ranges::count_if(known_, [](const auto& entry) { return entry.second.outcome == ParameterReply::unanswered; });
  if (unanswered > 0)
    findings.push_back({Gravity::problem, "parameters", fmt::format("{} could not be read. Check the wire to the autopilot's RX, and any signing key; then check again.", unanswered)});
  const std::vector<PreflightFinding> slow = audit_rates(report_.streams, vehicle, installation_);
  for (const auto& more : {slow, audit_link(installation_)}) findings.insert(findings.end(), more.begin(), more.end());
  if (vehicle.is_copter() && installation_.indoors && vehicle.origin != OriginState::set && !vehicle.armed)
    findings.push_back({Gravity::problem, "origin", "The EKF has none, so Copter will not arm. Give the site an origin, or set autopilot.receiver to 0 for a nominal one."});
  if (facts.receiver_rejected) findings.push_back({Gravity::problem, "gnss", "The receiver stands rejected."});
  if (report_.needs_reboot) findings.push_back({Gravity::problem, "reboot", "Reboot the autopilot for the changes to take effect, and check again."});
  add_own_checks(vehicle, now);

  std::ranges::stable_sort(findings, {}, &PreflightFinding::gravity);
  report_.verdict = still_waiting(facts, !slow.empty(), now)                            ? Verdict::checking
                    : findings.empty() || findings.front().gravity != Gravity::problem ? Verdict::ready
                                                                                       : Verdict::not_ready;
  return std::exchange(requests_, {});
}

}  // namespace dunlin::preflight
