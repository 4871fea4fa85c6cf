// Local motion from the camera: from frames and raw IMU samples to the visual-inertial odometry's states.
#pragma once

#include <functional>

#include "dunlin/settings.hpp"
#include "estimation/flight_bundle/keyframe_log.hpp"
#include "estimation/imu/imu_clock.hpp"
#include "estimation/imu/imu_screen.hpp"
#include "estimation/visual_inertial/aiding_counts.hpp"
#include "estimation/visual_inertial/timeline.hpp"
#include "navigator/local/body_view.hpp"
#include "navigator/local/frame_gaps.hpp"
#include "navigator/local/frame_sets.hpp"

namespace dunlin {

class CameraOdometry {
 public:
  /// Called with each frame of the first camera that has just been tracked.
  using Listener = std::function<void(const FrameInput&, const FrontEnd&)>;
  /// What has become known. Whoever reads it clears it.
  struct News : OdometryOutput {
    std::vector<Nanoseconds> idle;  ///< times of frames that gave no state, because it has not started
  };

  CameraOdometry(const Calibration& calibration, const Settings& settings, Listener listener);

  void add(const ImuSample& sample);
  void add(const Frame& frame) { take_frame(frame); }
  void add(const TrackedFrame& frame) { take_frame(frame); }
  void add(const Aiding& sample);
  void finish();
  /// Starts again from nothing, in a new frame. Its counts and findings stay.
  void restart();

  News& news() { return news_; }
  TrackerTap& tap() { return tap_; }
  BodyView& body() { return run_->body; }
  [[nodiscard]] bool started() const { return odometry().state() != nullptr; }
  [[nodiscard]] int restarts() const { return restarts_; }
  [[nodiscard]] const Rig& rig() const { return rig_; }
  [[nodiscard]] const VisualInertialOdometry& odometry() const { return run_->timeline.odometry(); }
  [[nodiscard]] const FrontEnd& front_end() const { return run_->frames.front_end(0); }
  /// Of the last frame that was run, in a level frame in which the body has that attitude.
  [[nodiscard]] Scene scene(const Mat3& level_R_body) const;
  /// Of all runs. Null unless the flight is to be smoothed.
  [[nodiscard]] const flight_bundle::KeyframeLog* keyframes() const {
    return keyframes_ ? &*keyframes_ : nullptr;
  }
  /// As refined so far.
  [[nodiscard]] Transform body_T_camera() const { return body_T_imu_ * odometry().mount().imu_T_camera; }
  [[nodiscard]] Summary summary() const;

 private:
  /// All that a restart loses.
  struct Run {
    explicit Run(const CameraOdometry& owner);

    ImuClock imu_clock;
    ImuScreen imu_screen;
    FrameSets frames;
    Timeline timeline;
    BodyView body;
  };

  template <class AnyFrame>
  void take_frame(const AnyFrame& frame);
  void take_in(std::span<const ImuSample> samples);
  void add_missing(Nanoseconds stamp);
  void advance(Nanoseconds time);
  [[nodiscard]] CameraSummary summary_of(int camera) const;
  /// Of this run and the earlier ones.
  [[nodiscard]] Summary findings() const;

  std::vector<CameraCalibration> cameras_;
  Transform body_T_imu_;
  Rig rig_;
  double max_latency_s_;
  Listener listener_;
  std::optional<Run> run_;
  std::optional<flight_bundle::KeyframeLog> keyframes_;
  TrackerTap tap_;
  FrameGaps gaps_;
  News news_;
  Summary earlier_;
  std::optional<Nanoseconds> first_sample_, imu_time_;
  Nanoseconds imu_period_ = 0, last_real_sample_ = 0, last_frame_ = 0;
  int restarts_ = 0;
  std::array<std::int64_t, kMaxCameras> frames_{};
  std::int64_t frames_unused_ = 0, too_late_ = 0;
  SourceSummary imu_{"imu"};
  AidingCounts aiding_given_;
};

/// Through a longer silence of the IMU, the pictures cannot keep the scale or the tilt.
constexpr Nanoseconds kLongestImuGap = 5'000'000'000;

}  // namespace dunlin
