// The script that PX4 starts from. Its own would open UDP ports on every interface, and its airframes differ
// from one release to the next.
#pragma once

#include "sim/sitl/firmware.hpp"

namespace dunlin::sitl {

struct Px4Wiring {
  int simulator_port = 0;                 ///< TCP, on loopback
  std::string companion, ground_station;  ///< serial devices
};

/// It exits at a parameter that this PX4 does not have. Throws InputError for a name that none can have.
std::string px4_startup_script(const FirmwareOptions& options, const Px4Wiring& wiring);

}  // namespace dunlin::sitl
