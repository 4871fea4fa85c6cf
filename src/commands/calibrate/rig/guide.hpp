// Tells someone who holds a rig what has been shown so far, and how to move it next. It runs the fit that
// `dunlin calibrate` would, on the points that have been followed.
#pragma once

#include "commands/calibrate/rig/scene_tracker.hpp"
#include "estimation/calibration/rig/observability.hpp"

namespace dunlin {

struct GuideVerdict {
  /// Those that can be judged yet.
  std::vector<Observability> quantities;
  bool enough = false;  ///< a calibration would be written
  std::string advice;
};

class RigGuide {
 public:
  /// The lens may be a guess, and the mount is not used.
  RigGuide(const ImuCalibration& imu, const CameraCalibration& camera);

  /// It passes over all but the IMU's samples and frames.
  void add(const Measurement& measurement);

  [[nodiscard]] const TrackedFrame* newest_points() const;
  [[nodiscard]] double seconds() const;
  /// For each of a lens fit's cells of the picture, row by row: from 0 to 1, how much it has seen move.
  [[nodiscard]] const std::vector<double>& coverage() const { return coverage_; }

  /// The work takes seconds. It has its own copy of the data, so another thread may do it.
  [[nodiscard]] std::function<GuideVerdict()> judgement() const;

 private:
  void cover(const TrackedFrame& before, const TrackedFrame& now);
  void forget_before(Nanoseconds time);

  RigInputs inputs_;
  SceneTracker tracker_;
  std::vector<double> coverage_;
};

}  // namespace dunlin
