// From an estimate to what is written, refused and shown.
#pragma once

#include "commands/calibrate/calibration.hpp"
#include "commands/calibrate/rig/rig_inputs.hpp"
#include "estimation/calibration/rig/observability.hpp"

namespace dunlin {

/// A first guess says nothing of some.
std::vector<Observability> judged_quantities(const FittedRig& estimate, std::size_t camera);

/// An estimate with no validation is only a first guess, and is refused.
void describe_rig(const RigInputs& inputs, const FittedRig& estimate, CalibrationOutcome& outcome);

}  // namespace dunlin
