#pragma once

#include <atomic>
#include <chrono>
#include <thread>

#include "dunlin/types.hpp"

namespace dunlin {

/// A process that runs in lockstep with a simulator keeps that simulator's time here. It is 0 in any other.
inline std::atomic<Nanoseconds> lockstep_time = 0;

/// This computer's CLOCK_MONOTONIC, which V4L2 and GStreamer stamp with too.
inline Nanoseconds host_now() {
  if (const Nanoseconds simulated = lockstep_time; simulated != 0) return simulated;
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

inline Nanoseconds unix_now() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

inline void sleep_until_host(Nanoseconds time) {
  std::this_thread::sleep_for(std::chrono::nanoseconds(time - host_now()));
}

}  // namespace dunlin
