// Calibrations in the form of EuRoC's sensor.yaml.
#pragma once

#include <filesystem>

#include "dunlin/calibration.hpp"
#include "logs/text/yaml_file.hpp"
#include "logs/warnings.hpp"

namespace dunlin {

bool describes_camera(const YamlFile& file);
bool describes_imu(const YamlFile& file);
bool describes_gnss(const YamlFile& file);

CameraCalibration read_camera_calibration(const YamlFile& file);

/// Every key is optional: a missing noise value stays 0, and is then taken from the data.
ImuCalibration read_imu_calibration(const YamlFile& file);

/// Every key is optional, so one that is not known is named in the warnings.
GnssCalibration read_gnss_calibration(const YamlFile& file, Warnings& warnings);

/// An image of the camera's size, dark where a pixel sees the airframe.
void read_mask(const std::filesystem::path& path, CameraCalibration& camera);

}  // namespace dunlin
