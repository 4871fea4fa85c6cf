// What the autopilot's parameters must be. The values are in packaging/parameters; here is what is a range,
// or depends on the vehicle.
#pragma once

#include "io/preflight/installation.hpp"
#include "io/preflight/parameter_audit.hpp"

namespace dunlin::preflight {

/// The name of its file in packaging/parameters, less the extension; empty if there is none.
std::string set_up_for(const autopilot::VehicleStatus& vehicle, bool indoors);

/// While `receiver_rejected`, dunlin itself holds the autopilot off its receiver, and that is left alone.
void audit_parameters(ParameterAudit& audit, const autopilot::VehicleStatus& vehicle,
                      const Installation& installation, bool receiver_rejected);

}  // namespace dunlin::preflight
