// Connects the stages behind a Navigator. Its input has been checked.
#pragma once

#include "dunlin/navigator.hpp"
#include "navigator/continuous_path.hpp"
#include "navigator/front_end.hpp"
#include "odometry/timeline.hpp"

namespace dunlin {

class Navigator::Pipeline {
 public:
  Pipeline(const Calibration& calibration, const Settings& settings);

  /// Throws InputError if the calibration has none.
  [[nodiscard]] const CameraCalibration& camera() const;

  void add(const ImuSample& sample);
  void add(const Frame& frame);
  void add(const TrackedFrame& frame);
  void add(const Aiding& sample);
  void finish();

  Output take() { return std::exchange(output_, {}); }
  [[nodiscard]] const TrackedFrame& tracks() const;
  [[nodiscard]] std::vector<State> smoothed() const { return history_; }
  [[nodiscard]] Summary summary() const;

 private:
  FrontEnd& front_end();
  void advance(Nanoseconds time);
  void pass_on();
  State to_body(const LocalState& local);

  Calibration calibration_;
  Rig rig_;
  bool smoothing_;
  std::optional<FrontEnd> front_end_;
  Timeline timeline_;
  ContinuousPath path_;
  std::optional<Transform> start_T_origin_;
  std::optional<Nanoseconds> imu_time_;
  Nanoseconds imu_period_ = 0;
  OdometryOutput local_;
  Output output_;
  std::vector<State> history_;
  std::int64_t frames_ = 0, frames_unused_ = 0;
  SourceSummary imu_{"imu"};
  std::array<std::int64_t, std::variant_size_v<Aiding>> aiding_given_{};
};

}  // namespace dunlin
