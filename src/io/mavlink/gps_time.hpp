#pragma once

#include <algorithm>

#include "dunlin/types.hpp"
#include "io/mavlink/messages.hpp"

namespace dunlin::mavlink {

struct GpsTime {
  u16 week;
  u32 week_ms;
};

constexpr GpsTime gps_time(Nanoseconds unix_time) {
  constexpr i64 kEpochMs = 315'964'800'000, kLeapMs = 18'000, kWeekMs = 604'800'000;
  const i64 ms = std::max<i64>(unix_time / 1'000'000 - kEpochMs + kLeapMs, 0);
  return {static_cast<u16>(ms / kWeekMs), static_cast<u32>(ms % kWeekMs)};
}

}  // namespace dunlin::mavlink
