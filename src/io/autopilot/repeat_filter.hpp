// An autopilot repeats its reports for as long as their cause stands, which would push all else off the
// screen.
#pragma once

#include <map>
#include <string>

#include "io/autopilot/notice.hpp"

namespace dunlin::autopilot {

/// It allocates.
class RepeatFilter {
 public:
  /// False if the same report was admitted a short while ago. Other notices are always admitted.
  bool admits(const Notice& notice, Nanoseconds now) {
    constexpr Nanoseconds kSecond = 1'000'000'000;
    const std::string_view name = notice.name;
    // Each arming may have the same troubles as the last.
    if (name == "autopilot_armed" || name == "autopilot_disarmed") quiet_until_.clear();
    if (name != kSaid && name != kPrearm && name != kWarning && name != kRefused) return true;
    std::erase_if(quiet_until_, [&](const auto& entry) { return entry.second <= now; });
    const Nanoseconds quiet = (name == kWarning || name == kRefused ? 15 : 300) * kSecond;
    return quiet_until_.try_emplace(std::string(notice.reason.view()), now + quiet).second;
  }

 private:
  std::map<std::string, Nanoseconds> quiet_until_;
};

}  // namespace dunlin::autopilot
