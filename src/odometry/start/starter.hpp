// Gathers frames until they fix a start, and says what is missing until then.
#pragma once

#include <optional>
#include <string>

#include "odometry/start/start.hpp"
#include "odometry/start/window.hpp"

namespace dunlin {

class Starter {
 public:
  static constexpr double kLongestWindowSeconds = 12;

  /// Only the first start may use GNSS speed: after it, the odometry is the witness against GNSS.
  Starter(const Rig& rig, bool use_gnss) : rig_(rig), use_gnss_(use_gnss) {}

  /// Uses the sensors up to `now`.
  std::optional<Start> add(const FrameInput& frame, const SensorHistory& sensors, Nanoseconds now,
                           const ImuNoise& noise);

  [[nodiscard]] const std::string& waiting_for() const { return waiting_for_; }
  [[nodiscard]] bool among_traffic() const { return among_traffic_; }

 private:
  void gather(const FrameInput& frame);
  std::optional<Start> start_in_motion(StartFrames frames, const SensorHistory& sensors, const ImuSpan& imu,
                                       const ImuNoise& noise);

  Rig rig_;
  bool use_gnss_;
  double noise_ = 0, inlier_share_ = 1;  // of the tracks in the last attempt
  bool among_traffic_ = false;
  std::vector<StartFrame> frames_;
  Nanoseconds next_attempt_ = std::numeric_limits<Nanoseconds>::min();
  std::string waiting_for_ =
      "there are too few frames with IMU samples around them; a start takes a second or more";
};

}  // namespace dunlin
