// One pass of the rules over the parameters that are known. A rule just asks for a value; the names that are not
// known yet are gathered, to be read before the next pass.
#pragma once

#include <map>
#include <set>

#include "io/autopilot/parameter_client.hpp"
#include "io/preflight/report.hpp"

namespace dunlin::preflight {

using KnownParameters = std::map<std::string, autopilot::ParameterReply, std::less<>>;

/// But for a float's rounding.
bool same_value(double a, double b);

class ParameterAudit {
 public:
  explicit ParameterAudit(const KnownParameters& known) : known_(known) {}

  /// Nothing if it is missing, or not known yet. A name that the firmware lacks is tried in its older spelling.
  std::optional<double> value(const std::string& name);

  /// Reports it, with `why`, if it is not `wanted`. One that is missing counts as 0 if that is wanted.
  void expect(const std::string& name, double wanted, Gravity gravity, const std::string& why);
  /// Reports it, with `why`. With `wanted`, it proposes that. Its value must be known.
  void object(const std::string& name, Gravity gravity, const std::string& why, std::optional<double> wanted = {});

  std::vector<PreflightFinding> findings;
  std::set<std::string> unknown;

 private:
  /// Under the name that this firmware has for it; null if it is not known yet.
  const KnownParameters::value_type* find(const std::string& name);

  const KnownParameters& known_;
};

}  // namespace dunlin::preflight
