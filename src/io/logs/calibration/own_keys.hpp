// The keys of dunlin's own calibration files, which are EuRoC's and a few more.
#pragma once

#include "io/logs/text/yaml_file.hpp"
#include "io/logs/warnings.hpp"

namespace dunlin {

/// Under `dunlin_format`. A file without that key has this one.
constexpr int kCalibrationFormat = 1;
/// Throws InputError for a file of a later dunlin.
void check_format_version(const YamlFile& file);

struct SensorCalibrations {
  bool camera = false, imu = false, receiver = false;
};

/// Throws InputError for a key that those sensors do not have, if it reads like part of a calibration. Any
/// other is named in the warnings, if there are any.
void check_own_keys(const YamlFile& file, SensorCalibrations described, Warnings* warnings = nullptr);

}  // namespace dunlin
