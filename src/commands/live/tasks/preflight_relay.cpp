#include "commands/live/tasks/preflight_relay.hpp"

namespace dunlin::live {

void PreflightRelay::add(const autopilot::ParameterReply& reply) {
  const auto& changed = check_.report().changed;
  const std::size_t before = changed.size();
  check_.add(reply);
  if (changed.size() == before) return;
  const auto& [name, change] = changed.back();
  shared_.say("parameter_set",
              fmt::format("{} from {:g} to {:g}, as the operator asked", name, change.from, change.to));
}

void PreflightRelay::obey() {
  for (const console::Request& request : shared_.preflight_requests.take()) {
    const auto* changes = std::get_if<console::ask::SetParameters>(&request);
    if (changes == nullptr) {
      check_.read_again();
    } else if (const std::string refusal = check_.apply(changes->key); !refusal.empty()) {
      shared_.say("task_refused", "no parameter was changed: " + refusal);
    }
  }
}

void PreflightRelay::tell_verdict() {
  const preflight::PreflightReport& report = check_.report();
  if (report.verdict != preflight::Verdict::ready && report.verdict != preflight::Verdict::not_ready) return;
  std::string problems;
  for (const preflight::PreflightFinding& finding : report.findings) {
    if (finding.gravity == preflight::Gravity::problem)
      problems += (problems.empty() ? "look at " : ", ") + finding.subject;
  }
  const std::string reason =
      problems.empty() ? report.firmware + " is set up as in " + report.set_up : problems;
  if (std::exchange(told_, reason) != reason)
    shared_.say(problems.empty() ? "preflight_passed" : "preflight_failed", reason);
}

void PreflightRelay::turn() {
  constexpr Nanoseconds kStep = 200'000'000;
  if (host_now() < step_due_) return;
  step_due_ = host_now() + kStep;
  const LinkStatus link = shared_.link_status.get();
  if (link.vehicle.armed) {
    flew_ = true;
    if (!shared_.preflight_requests.take().empty())
      shared_.say("task_refused", "no parameter was changed: the vehicle is armed");
    return;
  }
  if (std::exchange(flew_, false)) check_.read_again();
  obey();
  const std::optional<PublishedState> estimate = shared_.estimate.get();
  const auto [parameters, prearm_checks] = check_.step(
      {link.vehicle, link.streams, estimate && estimate->state.gnss == GnssTrust::rejected}, host_now());
  for (const autopilot::ParameterRequest& request : parameters) shared_.parameter_requests.push(request);
  if (prearm_checks) shared_.wants_prearm_checks = true;
  shared_.preflight.set(check_.report());
  tell_verdict();
}

}  // namespace dunlin::live
