// From frames, or from points tracked elsewhere, to the odometry's input. A frame waits here until the
// gyro has covered it.
#pragma once

#include <vector>

#include "core/sensors/frame_clock.hpp"
#include "core/sensors/measurement.hpp"
#include "estimation/visual_inertial/inputs.hpp"
#include "navigator/local/tracker_tap.hpp"
#include "perception/tracking/tracker.hpp"

namespace dunlin {

class FrontEnd {
 public:
  FrontEnd(const CameraCalibration& calibration, const CameraMount& mount, int features, int camera = 0);

  /// False if it is not newer than the last one, or if too many are waiting for the IMU.
  bool add(const Frame& frame);
  bool add(const TrackedFrame& frame);

  [[nodiscard]] bool full() const;
  [[nodiscard]] std::size_t waiting() const { return waiting_; }
  /// Whether a frame is waiting whose IMU time is at or before `time`.
  [[nodiscard]] bool ready(Nanoseconds time) const;
  /// Of that frame, or of one behind it, on the IMU's clock.
  [[nodiscard]] Nanoseconds next_time(std::size_t behind = 0) const {
    return queue_[behind].picture.time + offset_;
  }
  /// For a camera that turns on its mount: where it points in that frame.
  void aim(const Mat3& imu_R_camera) { imu_R_camera_ = imu_R_camera; }
  void beware_of_traffic() { tracker_.beware_of_traffic(); }
  /// `leader` is the first camera of its pair, if that has just popped a new picture of about the same time.
  void pop(const ImuHistory& imu, FrameInput& input, TrackerTap* tap = nullptr,
           const FrontEnd* leader = nullptr);

  /// The frame that has just been popped; with no pixels if its points were given.
  [[nodiscard]] const StampedImage& picture() const { return queue_.back().picture; }
  [[nodiscard]] const CameraModel& camera() const { return camera_; }
  [[nodiscard]] const TrackedFrame& points() const { return points_; }
  [[nodiscard]] const FrameClock& clock() const { return clock_; }

 private:
  struct Waiting {
    StampedImage picture;  // with no pixels when the points were given
    TrackedFrame given;
  };

  Waiting* enqueue(Nanoseconds time);
  void track(const Frame& frame, const FrameInput& input, const ImuHistory& imu, const FrontEnd* leader);
  bool repeats(const Waiting& waiting);
  void convert_points(Sightings& sightings) const;

  CameraModel camera_;
  Mask mask_;
  Mat3 imu_R_camera_, imu_R_last_camera_;
  Vec3 position_;
  Nanoseconds offset_;
  FeatureTracker tracker_;
  FrameClock clock_;
  std::vector<Waiting> queue_;  // those past waiting_ are spare
  std::size_t waiting_ = 0;
  std::optional<Nanoseconds> newest_stamp_, last_time_;
  TrackedFrame points_;
  std::size_t last_hash_ = 0;
};

}  // namespace dunlin
