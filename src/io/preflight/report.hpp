// What the pre-flight check has found.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

namespace dunlin::preflight {

enum class Gravity { problem, warning };

struct ParameterChange {
  double from = 0, to = 0;
  bool needs_reboot = false;
};

struct PreflightFinding {
  Gravity gravity = Gravity::problem;
  std::string subject;  ///< a parameter's or a message's name, or a word such as "origin"
  std::string text;
  std::optional<ParameterChange> change;  ///< of that parameter, which would put it right
};

struct StreamRate {
  std::string name;
  double wanted_hz = 0, rate_hz = 0;
};

enum class Verdict { unheard, checking, not_ready, ready };

struct PreflightReport {
  Verdict verdict = Verdict::unheard;
  std::string firmware;                    ///< such as "ArduCopter 4.6.2"
  std::string set_up;                      ///< the parameter file that it is held against
  std::vector<PreflightFinding> findings;  ///< problems first
  std::vector<StreamRate> streams;
  std::vector<std::pair<std::string, ParameterChange>> changed;  ///< since the autopilot was connected
  bool needs_reboot = false;

  /// Stands for the changes that it proposes, so that consent can be to those alone. Empty if there are none.
  [[nodiscard]] std::string changes_key() const;
};

nlohmann::json to_json(const PreflightReport& report);
/// For a terminal.
std::string to_text(const PreflightReport& report);

}  // namespace dunlin::preflight
