// PX4's SITL build, on its MAVLink simulator interface.
#pragma once

#include "sim/sitl/firmware.hpp"

namespace dunlin::sitl {

/// It flies a multirotor only.
std::unique_ptr<SitlFirmware> start_px4(const FirmwareOptions& options);

}  // namespace dunlin::sitl
