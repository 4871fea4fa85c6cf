// Writes a whole rig's calibration, in our form and in Kalibr's. read_calibration_file reads both.
#pragma once

#include "io/logs/calibration/parts.hpp"

namespace dunlin {

/// How each of these files begins.
constexpr std::string_view kRigFileSignature = "# A calibration, written by dunlin";

struct CalibratedNumber {
  std::string name;  ///< a plain key, with the unit if it has one: "fx_px", "k1", "time_offset_ms"
  double value = 0, sigma = 0;
};

struct RigCamera {
  std::string name = "cam0";  ///< or its topic: --calib gives it to the stream of that name
  CameraCalibration calibration;
  bool mounted = false;  ///< else the file says that `body_T_camera` is unknown
  /// A model that CameraCalibration cannot hold; it is written in place of the coefficients there.
  std::optional<LensWords> lens;
  std::vector<CalibratedNumber> numbers;  ///< for people: each is written under `estimates`
};

struct RigFile {
  std::vector<RigCamera> cameras;
  std::optional<ImuCalibration> imu;
  std::string imu_name;
  double imu_rate_hz = 0;
  std::vector<CalibratedNumber> imu_numbers;
};

/// One camera has the keys of `cam0/sensor.yaml`; several have them under `cam0`, `cam1` and so on. The IMU's
/// are under `imu0`.
std::string rig_yaml(const RigFile& rig);

/// Kalibr's camchain. It has no k3, so a lens with one becomes the nearest without, and a note says so.
std::string kalibr_cameras_yaml(const RigFile& rig, std::vector<std::string>& notes);
/// Kalibr's imu.yaml, for a rig with an IMU.
std::string kalibr_imu_yaml(const RigFile& rig);

}  // namespace dunlin
