// A multirotor takes off in a hall with no tags, and flies down it at a steady speed. Its stereo pair is
// rendered, and the same pictures go to three Navigators.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace dunlin {

struct SteadyLeg {
  double seconds = 30;  ///< of the steady part
  int shrink = 1;       ///< divides the pictures' sides
  int rate_hz = 20;
  std::uint64_t seed = 1;
};

/// Figures by name, for `one` camera, the `pair`, and a pair that is switched on `late`, when the leg has
/// begun:
/// `_drift_m` and `_scale` over the leg, `_sigma_m` at its end, `_start_s` and `_cpu_ms`. One that never
/// starts has only the last.
std::map<std::string, double> fly(const SteadyLeg& leg);

}  // namespace dunlin
