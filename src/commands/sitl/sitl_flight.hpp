// One flight of a real firmware in our world, with dunlin as its companion.
#pragma once

#include "commands/sitl/companion_process.hpp"
#include "sim/sitl/sitl_world.hpp"

namespace dunlin::sitl {

enum class FirmwareKind { arducopter, arduplane, px4 };

/// By the program's name. Throws InputError.
FirmwareKind firmware_kind(const std::filesystem::path& program);

struct SitlOptions {
  std::filesystem::path program;
  std::vector<autopilot::ParameterValue> parameters;
  WorldOptions world;
  CompanionOptions companion;
  std::filesystem::path folder;  ///< which exists
  std::string ground_station;    ///< a MAVLink URL, or empty
  bool piloted = true, paced = true;
  double longest_s = 0;  ///< 0 for no limit
  std::function<bool()> go_on;
};

/// Until its mission is over or it is told to stop. Gives why it failed, or nothing. Throws InputError.
std::string fly(SitlOptions options);

}  // namespace dunlin::sitl
