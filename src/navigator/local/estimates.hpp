// The odometry's states, as a Navigator hands them out.
#pragma once

#include "estimation/visual_inertial/inputs.hpp"
#include "estimation/visual_inertial/local_state.hpp"

namespace dunlin {

/// Velocity and attitude are those of `state`. Unless `with_camera`, the first camera's are left unknown.
StateEstimates estimates_of(const LocalState& local, const State& state, const Rig& rig, bool with_camera);

}  // namespace dunlin
