// The pre-flight check. It has no link and no clock: it is told what comes, and says what to ask for.
#pragma once

#include "io/autopilot/notice.hpp"
#include "io/preflight/link_rules.hpp"
#include "io/preflight/parameter_audit.hpp"

namespace dunlin::preflight {

/// For one thread. It starts again whenever the autopilot is heard anew, and keeps its report up to date.
class PreflightCheck {
 public:
  struct Facts {
    autopilot::VehicleStatus vehicle;
    autopilot::StreamCounts streams;
    bool receiver_rejected = false;
  };
  struct Requests {
    std::vector<autopilot::ParameterRequest> parameters;
    bool prearm_checks = false;
  };

  explicit PreflightCheck(const Installation& installation) : installation_(installation) {}

  void add(const autopilot::ParameterReply& reply);
  void add(const autopilot::Notice& notice, Nanoseconds now);
  /// Call it a few times a second.
  Requests step(const Facts& facts, Nanoseconds now);

  /// Reads every parameter again.
  void read_again();
  /// Makes the report's changes, if `key` is still its changes_key(). Returns why not, or nothing.
  std::string apply(const std::string& key);

  [[nodiscard]] const PreflightReport& report() const { return report_; }

 private:
  void add_own_checks(const autopilot::VehicleStatus& vehicle, Nanoseconds now);
  [[nodiscard]] bool still_waiting(const Facts& facts, bool slow_streams, Nanoseconds now) const;

  Installation installation_;
  int connection_ = -1;
  Nanoseconds began_ = 0;
  bool armed_ = false;
  KnownParameters known_;
  std::map<std::string, Nanoseconds> reading_;      // and since when
  std::map<std::string, ParameterChange> setting_;  // which are being read too
  std::map<std::string, Nanoseconds> reasons_;      // for not arming, and when each was last given
  std::optional<Nanoseconds> reasons_asked_;
  RateMeter meter_;
  Requests requests_;
  PreflightReport report_;
};

}  // namespace dunlin::preflight
