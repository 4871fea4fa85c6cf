// A scenario's path, as a mission for an autopilot.
#pragma once

#include <vector>

#include "io/mavlink/messages.hpp"
#include "sim/outdoor/vehicles/flight.hpp"

namespace dunlin::sitl {

/// A take-off, the speed, the path's corners, and the autopilot's own return. If the path comes back, the
/// return takes the place of its last leg. The items have no sequence numbers and no target.
std::vector<mavlink::MissionItemInt> plan_mission(const sim::PlannedFlight& path);

}  // namespace dunlin::sitl
