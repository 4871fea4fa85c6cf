// The odometry's states, as a Navigator hands them out.
#pragma once

#include "odometry/inputs.hpp"
#include "odometry/local_state.hpp"

namespace dunlin {

/// Velocity and attitude are those of `state`.
StateEstimates estimates_of(const LocalState& local, const State& state, const Rig& rig);

}  // namespace dunlin
