#include "io/preflight/parameter_audit.hpp"

#include <algorithm>
#include <cmath>

namespace dunlin::preflight {
namespace {

using autopilot::ParameterReply;

/// How each name begins now, and how it began before ArduPilot 4.6, or in PX4 before March 2026.
constexpr std::pair<std::string_view, std::string_view> kRenamed[] = {
    {"GPS1_TYPE", "GPS_TYPE"},          {"GPS2_TYPE", "GPS_TYPE2"},
    {"GPS1_DELAY_MS", "GPS_DELAY_MS"},  {"GPS2_DELAY_MS", "GPS_DELAY_MS2"},
    {"GPS1_POS_", "GPS_POS1_"},         {"GPS2_POS_", "GPS_POS2_"},
    {"SENS_GPS0_OFF", "EKF2_GPS_POS_"}, {"SENS_GPS0_DELAY", "EKF2_GPS_DELAY"}};

/// It errs on the side of a reboot.
bool is_read_at_boot(std::string_view name) {
  constexpr std::string_view kBeginnings[] = {"SCHED_", "EK3_AFFINITY", "EKF2_", "IMU_",
                                              "SENS_",  "SYS_",         "TRIG_"};
  return name.find("_TYPE") != std::string_view::npos || name.find("_DELAY_MS") != std::string_view::npos ||
         std::ranges::any_of(kBeginnings,
                             [&](std::string_view beginning) { return name.starts_with(beginning); });
}

}  // namespace

bool same_value(double a, double b) { return std::abs(a - b) <= 1e-6 * std::max(1.0, std::abs(b)); }

const KnownParameters::value_type* ParameterAudit::find(const std::string& name) {
  const auto found = known_.find(name);
  if (found == known_.end()) return unknown.insert(name), nullptr;
  for (const auto& [now, before] : kRenamed) {
    if (found->second.outcome != ParameterReply::missing || !name.starts_with(now)) continue;
    const auto* older = find(std::string(before) + name.substr(now.size()));
    if (older == nullptr || older->second.outcome != ParameterReply::missing) return older;
  }
  return &*found;
}

std::optional<double> ParameterAudit::value(const std::string& name) {
  const auto* found = find(name);
  return found != nullptr && found->second.outcome < ParameterReply::missing
             ? std::optional(found->second.value)
             : std::nullopt;
}

void ParameterAudit::expect(const std::string& name, double wanted, Gravity gravity, const std::string& why) {
  if (const std::optional<double> has = value(name)) {
    if (!same_value(*has, wanted)) object(name, gravity, why, wanted);
  } else if (const auto* found = find(name);
             found != nullptr && found->second.outcome == ParameterReply::missing && wanted != 0) {
    findings.push_back(
        {gravity, name, "This firmware lacks it. Use a newer one, or a build that has the feature."});
  }
}

void ParameterAudit::object(const std::string& name, Gravity gravity, const std::string& why,
                            std::optional<double> wanted) {
  const auto& [spelling, reply] = *find(name);
  std::optional<ParameterChange> change;
  if (wanted) change = {reply.value, *wanted, is_read_at_boot(spelling)};
  findings.push_back(
      {gravity, spelling,
       fmt::format("It is {:g}{}.{}", reply.value,
                   reply.outcome == ParameterReply::refused ? ", and the autopilot refused to change it" : "",
                   why.empty() ? why : " " + why),
       change});
}

}  // namespace dunlin::preflight
