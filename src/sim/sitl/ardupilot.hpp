// ArduPilot's SITL, over its JSON physics interface.
#pragma once

#include "sim/sitl/firmware.hpp"

namespace dunlin::sitl {

/// Throws InputError.
std::unique_ptr<SitlFirmware> start_ardupilot(const FirmwareOptions& options);

/// What ArduPilot sends for each step.
struct ServoFrame {
  std::uint32_t count = 0;
  Actuators actuators{};
};

/// Nothing if the datagram is something else.
std::optional<ServoFrame> read_servo_frame(std::string_view datagram, sim::VehicleKind vehicle);

}  // namespace dunlin::sitl
