// What is made to go wrong in a flight, and when.
#pragma once

#include <string_view>

#include "sim/outdoor/scenario.hpp"

namespace dunlin::sitl {

struct InjectedFault {
  enum class Kind { gnss, cover, kill };

  Kind kind = Kind::gnss;
  sim::GnssFault gnss = sim::GnssFault::none;
  /// As a scenario's gnss.fault_size; or the seconds for which the lens is covered, or dunlin is dead.
  std::optional<double> size;
  double after_s = 0, beyond_m = 0;  ///< since lift-off, and from home
};

/// `WHAT[:SIZE]@WHEN`, such as `drag-off:1@500m` or `cover:7@20s`. Throws InputError.
InjectedFault parse_fault(std::string_view text);

std::string_view name_of(const InjectedFault& fault);

}  // namespace dunlin::sitl
