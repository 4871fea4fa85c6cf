// The flights behind the indoor figures. The tests fly them too.
#pragma once

#include <map>

#include "commands/rehearse/rehearsal.hpp"

namespace dunlin::indoor {

using Figures = std::map<std::string, double>;

struct Case {
  rehearsal::RehearsalOptions options;
  /// Adds what is particular to the case.
  std::function<void(const rehearsal::RehearsedFlight&, Figures&)> judge;
};

/// Throws InputError for an unknown name.
Case make_case(const std::string& name, std::uint64_t seed);
/// Every case has `seconds`, `clearance_m`, `mean_error_m`, `within_3_sigma`, and a count of each event.
Figures judge(const Case& flown, const rehearsal::RehearsedFlight& flight);
std::string to_json(const Figures& figures);

Prism block(const std::string& name, const Vec2& low, const Vec2& high, double bottom, double top);

}  // namespace dunlin::indoor
