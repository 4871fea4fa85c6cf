// What the bundle is given: with a target, or with the scene.
#pragma once

#include "commands/calibrate/calibration.hpp"
#include "commands/calibrate/rig/rig_log.hpp"
#include "commands/calibrate/rig/scene_tracker.hpp"

namespace dunlin {

struct FirstGuess {
  RigObservations observations;
  RigStart start;  ///< with no path, if the motion gave none
  /// What the guess is good to, camera by camera. It stands if the bundle cannot be run.
  std::vector<Mat<parameter_at::kCameraSize>> covariances;
};

/// Follows a camera's points, given its parameters and an IMU, which is empty for the first look.
using TrackScene = std::function<SceneTracks(std::size_t camera, const CameraParameters&, const ImuHistory&)>;

/// Both add their refusals to the outcome, and then give nothing.
std::optional<FirstGuess> guess_from_scene(RigInputs& inputs, const TrackScene& track,
                                           const CalibrationRequest& request, CalibrationOutcome& outcome);
std::optional<FirstGuess> guess_from_target(RigLog& log, const CalibrationRequest& request,
                                            CalibrationOutcome& outcome);

/// The bundle's; or if that cannot be run, the guess itself, with no validation.
FittedRig estimate_from(const FirstGuess& guess);

/// For a fit that begins with an equidistant lens.
LensFreedom freedom_of(const GivenCamera& camera, const CalibrationRequest& request);

struct FirstMount {
  CameraParameters parameters;
  bool rotation_known = false;  ///< from the turns, or because it was given
  double gain = 1;              ///< the gyro's reading for each rad/s in the pictures
};

/// Lays the best of some accounts of a camera's turning on the gyro's. If the clocks are far apart, it sets
/// the camera's shift, and moves the frames by it. Nothing after a refusal.
std::optional<FirstMount> mount_from_turns(const RigInputs& inputs, GivenCamera& camera,
                                           const std::vector<std::vector<CameraTurn>>& accounts,
                                           CameraObservations& frames, CalibrationOutcome& outcome);

}  // namespace dunlin
