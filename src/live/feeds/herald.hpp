// Which events the ground station is told of, and how loudly.
#pragma once

#include <map>

#include "link/autopilot.hpp"

namespace dunlin::live {

class Herald {
 public:
  void tell(const Event& event, link::Autopilot& autopilot);
  /// A radio loses messages, so a rejection is repeated for as long as it stands.
  void remind(GnssTrust trust, link::Autopilot& autopilot);

 private:
  std::map<std::string, Nanoseconds> told_at_;
  std::optional<Event> rejection_;
};

}  // namespace dunlin::live
