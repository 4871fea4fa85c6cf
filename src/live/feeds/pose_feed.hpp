// ODOMETRY: when there is one to send, and what it says.
#pragma once

#include <deque>

#include "live/feeds/predictor.hpp"
#include "live/notices.hpp"

namespace dunlin::live {

class PoseFeed {
 public:
  explicit PoseFeed(const Pose& body_T_imu) : predictor_(body_T_imu) {}

  void add(const ImuSample& sample) { predictor_.add(sample); }
  void add(const link::OwnEstimate& own);
  /// The autopilot may have had poses from an earlier run of this program. `count` is any number that differs
  /// between runs.
  void count_resets_from(int count) { resets_ = 1 + count % 255; }
  /// Nothing if there is no pose that can be vouched for; `withheld` then says why.
  std::optional<mavlink::Odometry> next(const std::optional<Estimate>& estimate, Nanoseconds now);

  [[nodiscard]] const char* withheld() const { return withheld_; }
  /// While poses are sent: the estimate behind the last one.
  [[nodiscard]] const std::optional<Estimate>& basis() const { return basis_; }
  /// In the odometry's frame, from those of the last second and since any reset.
  [[nodiscard]] std::optional<Transform> pose_at(Nanoseconds time) const;

 private:
  [[nodiscard]] const char* objection(const std::optional<Estimate>& estimate, Nanoseconds now) const;
  [[nodiscard]] bool jumps(const Estimate& estimate, const Prediction& prediction) const;

  void anchor(const Prediction& prediction);

  Predictor predictor_;
  link::OwnEstimate own_;
  std::optional<int> anchored_epoch_;
  Transform sent_T_odometry_;
  const char* withheld_ = "tracking has not started";
  std::optional<Estimate> basis_;
  std::deque<Prediction> sent_;
  mavlink::u8 resets_ = 0;
};

}  // namespace dunlin::live
