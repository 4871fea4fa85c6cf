// ODOMETRY: when there is one to send, and what it says.
#pragma once

#include <boost/circular_buffer.hpp>

#include "commands/live/messages.hpp"
#include "navigator/output_predictor.hpp"

namespace dunlin::live {

/// Of the acceleration in a prediction, m/s^2.
constexpr double kCoastingSigma = 0.1;

class OdometrySender {
 public:
  explicit OdometrySender(const Pose& body_T_imu) : predictor_(body_T_imu) {}

  void add(const ImuSample& sample) { predictor_.add(sample); }
  void add(const autopilot::OwnEstimate& own);
  /// There are tags, landmarks or another device's velocity, so MotionSource::other is not the IMU alone.
  void expect_other_sources() { other_sources_ = true; }
  /// The autopilot may have had poses from an earlier run of this program. `count` is any number that differs
  /// between runs.
  void count_resets_from(int count) { resets_ = 1 + count % 255; }
  /// In a site, or with no receiver, our frame is the only one that the autopilot has.
  void set_surroundings(bool in_site, bool has_receiver) { in_site_ = in_site, has_receiver_ = has_receiver; }
  /// `make` is as in the autopilot's heartbeat.
  void send_to(mavlink::u8 make) { make_ = make; }
  /// Nothing if there is no pose that can be vouched for; `withheld` then says why.
  std::optional<mavlink::Odometry> next(const std::optional<PublishedState>& estimate, Nanoseconds now);

  /// Why nothing at all may be sent from this estimate; empty if it can be carried on to `now`.
  [[nodiscard]] const char* objection(const std::optional<PublishedState>& estimate, Nanoseconds now) const;
  [[nodiscard]] const OutputPredictor& predictor() const { return predictor_; }

  [[nodiscard]] const char* withheld() const { return withheld_; }
  /// While poses are sent: the estimate behind the last one.
  [[nodiscard]] const std::optional<PublishedState>& basis() const { return basis_; }
  /// In the odometry's frame, from those of the last second and since any reset.
  [[nodiscard]] std::optional<Transform> pose_at(Nanoseconds time) const;

 private:
  [[nodiscard]] bool jumps(const PublishedState& estimate, const Prediction& prediction) const;

  /// From the odometry's frame to the autopilot's, in radians, if it has just reported its attitude.
  [[nodiscard]] std::optional<double> turn_to_autopilot(const Prediction& prediction) const;
  void anchor(const Prediction& prediction);
  void fit_to_px4(const State& state, const Prediction& prediction, mavlink::Odometry& message) const;

  OutputPredictor predictor_;
  autopilot::OwnEstimate own_;
  std::optional<int> anchored_epoch_;
  Transform sent_T_odometry_;
  const char* withheld_ = "tracking has not started";
  std::optional<PublishedState> basis_;
  boost::circular_buffer<Prediction> sent_{30};
  mavlink::u8 resets_ = 0, make_ = 0;
  bool other_sources_ = false, in_site_ = false, has_receiver_ = true;
};

}  // namespace dunlin::live
