// A stream of measurements as a log folder.
#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "core/sensors/measurement.hpp"
#include "io/logs/atomic_file.hpp"

namespace dunlin {

class LogWriter {
 public:
  /// `folder` is the one named mav0.
  explicit LogWriter(std::filesystem::path folder) : folder_(std::move(folder)) {}

  /// Without `mounted`, the camera's pose is not known, and is left out.
  void add_calibration(const Calibration& calibration, bool mounted = true);
  void add_calibration(const std::string& camera, const CameraCalibration& calibration, bool mounted);
  void add_image(const std::string& camera, Nanoseconds time, std::string_view bytes,
                 std::string_view extension);

  void add(const ImuSample& sample);
  void add(const Frame& frame);
  void add(const TrackedFrame& frame) { add(frame, "cam" + std::to_string(frame.camera)); }
  void add(const TrackedFrame& frame, const std::string& camera);
  template <TabledSample Sample>
  void add(const Sample& sample) {
    add(kSpecOf<Sample>, sample.time, values_of(sample));
  }
  void add(const VelocitySample& sample);
  void add(const GnssFix& fix);
  void add(const LandmarkSighting& sighting);
  void commit();

  /// Gives the fixes their columns for velocity and sigmas even if the first has no velocity.
  bool detailed_fixes = false;

 private:
  void add(const SensorSpec& sensor, Nanoseconds time, std::span<const double> values);
  /// Opens the table, and writes its header, when it is first asked for.
  AtomicFile& table(const std::string& name, std::string_view columns);

  std::filesystem::path folder_;
  std::map<std::string, AtomicFile> tables_;
};

/// In the form of EuRoC's sensor.yaml.
std::string camera_yaml(const CameraCalibration& camera, bool mounted = true);
std::string imu_yaml(const ImuCalibration& imu);
std::string gnss_yaml(const GnssCalibration& gnss);
std::string rangefinder_yaml(const Pose& body_T_rangefinder);

}  // namespace dunlin
