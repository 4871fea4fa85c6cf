// Runs the pre-flight check on the relay's thread, which alone may use the real-time thread's queues.
#pragma once

#include "commands/live/shared_state.hpp"
#include "io/preflight/check.hpp"

namespace dunlin::live {

class PreflightRelay {
 public:
  PreflightRelay(SharedState& shared, const preflight::Installation& installation)
      : shared_(shared), check_(installation) {}

  void add(const autopilot::Notice& notice) { check_.add(notice, host_now()); }
  void add(const autopilot::ParameterReply& reply);
  /// It rests while the vehicle is armed.
  void turn();

 private:
  void obey();
  void tell_verdict();

  SharedState& shared_;
  preflight::PreflightCheck check_;
  Nanoseconds step_due_ = 0;
  std::string told_;
  bool flew_ = false;
};

}  // namespace dunlin::live
