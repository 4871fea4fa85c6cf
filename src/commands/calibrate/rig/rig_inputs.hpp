// What is known of a rig before its frames are looked at.
#pragma once

#include <string>

#include "estimation/calibration/rig/rig_fit.hpp"
#include "estimation/imu/imu_clock.hpp"
#include "estimation/imu/imu_screen.hpp"

namespace dunlin {

struct GivenCamera {
  std::string name;
  /// As the log or the user gave it, but with the IMU for a body. With no lens, one is guessed from the size.
  CameraCalibration given;
  bool has_lens = false, has_mount = false;
  /// Added to its stamps, once its clock is found to have nothing to do with the IMU's.
  std::optional<Nanoseconds> shift;

  [[nodiscard]] CameraParameters parameters() const {
    return {to_lens(given), to_transform(given.body_T_camera), given.time_offset_s, given.readout_s};
  }
};

class RigInputs {
 public:
  /// The camera's pose is on the body, and counts only if it is `mounted`.
  GivenCamera& add_camera(std::string name, const CameraCalibration& camera, bool mounted);
  void add(const ImuSample& sample);

  /// Those about a camera's frames.
  [[nodiscard]] std::vector<ImuReading> readings_for(const CameraObservations& frames, double offset_s) const;

  ImuCalibration imu_calibration;
  ImuHistory imu;
  std::vector<GivenCamera> cameras;  ///< the one that `run` would choose comes first
  bool adrift = false;               ///< they are videos, with clocks of their own

 private:
  ImuClock clock_;
  ImuScreen screen_;
};

}  // namespace dunlin
