// A stream of measurements as a log folder.
#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "logs/atomic_file.hpp"
#include "sensors/measurement.hpp"

namespace dunlin::sim {

class LogWriter {
 public:
  /// `folder` is the one named mav0.
  LogWriter(std::filesystem::path folder, const Calibration& calibration);

  void add(const ImuSample& sample);
  void add(const Frame& frame);
  void add(const TrackedFrame& frame);
  void add(const BaroSample& sample);
  void add(const AirspeedSample& sample);
  void add(const VelocitySample& sample);
  void add(const GnssFix& fix);
  void add(const LandmarkSighting& sighting);
  void commit();

 private:
  /// Opens the table, and writes its header, when it is first asked for.
  AtomicFile& table(std::string_view name, std::string_view columns);

  std::filesystem::path folder_;
  std::map<std::string_view, AtomicFile> tables_;
};

/// In the form of EuRoC's sensor.yaml.
std::string camera_yaml(const CameraCalibration& camera);

}  // namespace dunlin::sim
