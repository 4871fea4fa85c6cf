#include "io/preflight/report.hpp"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

namespace dunlin::preflight {
namespace {

const char* word_for(Gravity gravity) { return gravity == Gravity::problem ? "problem" : "warning"; }

/// The autopilot's 0.1 is a float's.
double shortest(double value) {
  return value == std::round(value) ? value : std::strtod(fmt::format("{:g}", value).c_str(), nullptr);
}

nlohmann::json change_json(const ParameterChange& change) {
  return {
      {"from", shortest(change.from)}, {"to", shortest(change.to)}, {"needs_reboot", change.needs_reboot}};
}

}  // namespace

std::string PreflightReport::changes_key() const {
  std::string all;
  for (const PreflightFinding& finding : findings) {
    if (finding.change) all += fmt::format("{}={};", finding.subject, finding.change->to);
  }
  return all.empty() ? all : fmt::format("{:x}", std::hash<std::string>()(all));
}

nlohmann::json to_json(const PreflightReport& report) {
  using nlohmann::json;
  constexpr std::array kVerdicts{"unheard", "checking", "not_ready", "ready"};
  json findings = json::array(), streams = json::array(), changed = json::object();
  for (const auto& [gravity, subject, text, change] : report.findings)
    findings.push_back({{"gravity", word_for(gravity)},
                        {"subject", subject},
                        {"text", text},
                        {"change", change ? change_json(*change) : json()}});
  for (const auto& [name, wanted, rate] : report.streams)
    streams.push_back({{"name", name}, {"wanted_hz", wanted}, {"rate_hz", std::round(10 * rate) / 10}});
  for (const auto& [name, change] : report.changed) changed[name] = change_json(change);
  return {{"verdict", kVerdicts.at(static_cast<int>(report.verdict))},
          {"firmware", report.firmware},
          {"set_up", report.set_up},
          {"findings", findings},
          {"streams", streams},
          {"changed", changed},
          {"needs_reboot", report.needs_reboot},
          {"changes", report.changes_key()}};
}

std::string to_text(const PreflightReport& report) {
  if (report.verdict == Verdict::unheard) return "";
  std::string text = report.firmware + (report.set_up.empty() ? "" : ", against " + report.set_up) + "\n\n";
  for (const auto& [name, wanted, rate] : report.streams)
    text += fmt::format("{:<20} {:6.1f} Hz of {:g}\n", name, rate, wanted);
  text += "\n";
  for (const auto& [name, change] : report.changed)
    text += fmt::format("changed  {}: from {:g} to {:g}\n", name, change.from, change.to);
  for (const auto& [gravity, subject, words, change] : report.findings)
    text += fmt::format("{}  {}: {}{}\n", word_for(gravity), subject, words,
                        change ? fmt::format(" Set it to {:g}.", change->to) : "");
  return text + (report.verdict == Verdict::ready ? "No problem is found.\n" : "");
}

}  // namespace dunlin::preflight
