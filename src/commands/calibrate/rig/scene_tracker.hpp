// Follows the scene's points through one camera's frames, and keeps them all.
#pragma once

#include "commands/calibrate/rig/rig_inputs.hpp"
#include "commands/inspect/turns.hpp"
#include "navigator/local/front_end.hpp"

namespace dunlin {

struct SceneTracks {
  CameraObservations frames;
  /// As though all were far away, and with the travel taken out. Only while the gyro is no help.
  std::vector<std::vector<CameraTurn>> turns{2};
};

CameraCalibration calibration_with(CameraCalibration camera, const CameraParameters& parameters);

class SceneTracker {
 public:
  /// Frames need come no more often.
  static constexpr double kSecondsApart = 0.03;

  SceneTracker(const CameraCalibration& given, const CameraParameters& parameters);

  /// A StampedImage or a TrackedFrame. The IMU may be empty.
  void add(const Measurement& frame, const ImuHistory& imu);

  SceneTracks tracks;

 private:
  FrontEnd front_end_;
  FrameInput before_, now_;
};

}  // namespace dunlin
