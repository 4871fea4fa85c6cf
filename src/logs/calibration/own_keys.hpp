// The keys of dunlin's own calibration files, which are EuRoC's and a few more.
#pragma once

#include "logs/text/yaml_file.hpp"
#include "logs/warnings.hpp"

namespace dunlin {

struct Sensors {
  bool camera = false, imu = false, receiver = false;
};

/// Throws InputError for a key that those sensors do not have, if it reads like part of a calibration. Any
/// other is named in the warnings, if there are any.
void check_own_keys(const YamlFile& file, Sensors described, Warnings* warnings = nullptr);

}  // namespace dunlin
