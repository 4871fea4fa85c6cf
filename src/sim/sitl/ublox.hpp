// What a u-blox receiver puts on its serial port, so that ArduPilot reads our fixes with its real driver.
#pragma once

#include <optional>
#include <string>

#include "dunlin/measurements.hpp"

namespace dunlin::sitl {

/// NAV-TIMEGPS and NAV-PVT for one epoch. With no fix, they say so, as a jammed receiver's do.
std::string ublox_epoch(Nanoseconds unix_time, const std::optional<GnssFix>& fix);

}  // namespace dunlin::sitl
