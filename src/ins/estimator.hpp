// Inertial navigation aided by GNSS, a barometer, airspeed, another device's velocity and landmarks. It cuts
// the IMU's samples into steps, and takes the bank of filters and the monitor through each.
#pragma once

#include "ins/coasting_noise.hpp"
#include "ins/condition.hpp"
#include "ins/inbox.hpp"
#include "ins/landmarks.hpp"
#include "ins/monitor.hpp"
#include "ins/origin_watch.hpp"

namespace dunlin::ins {

class Estimator {
 public:
  struct Options {
    double max_latency_s = 1;
    bool smoothing = true;  ///< keeps every step; without it, memory is bounded
  };

  Estimator(const Calibration& calibration, const Options& options);

  /// Returns a solution if the sample ends a step and tracking has started. Events and innovations go to
  /// `out`.
  std::optional<Solution> add(const ImuSample& sample, Output& out);
  void add(const Aiding& sample) { inbox_.add(sample); }
  void add(const Bearing& bearing) { landmarks_.add(bearing); }
  /// Ends the step that is open.
  std::optional<Solution> finish(Output& out);

  [[nodiscard]] const std::optional<WorldFrame>& world() const { return journal_.platform.world; }
  [[nodiscard]] std::vector<Solution> smoothed() const;
  [[nodiscard]] Summary summary() const;
  [[nodiscard]] const SourceSummary& landmark_counts() const { return landmarks_.counts(); }
  [[nodiscard]] const Inbox& inbox() const { return inbox_; }
  /// Once there has been a solution.
  [[nodiscard]] const Bank& bank() const { return bank_.value(); }

 private:
  /// What a smoothed solution takes over from the causal one.
  struct Labels {
    Tracking tracking;
    GnssTrust gnss;
    std::optional<double> detectable_drag;
    Vec3 extra_variance;
    bool searching;
  };

  std::optional<Solution> take_step(Output& out);
  void prepare(Step& step, const std::optional<GnssFix>& fix);
  void forget_place(const GnssFix& fix, std::vector<Event>& events);
  bool start(Step& step, std::vector<Event>& events);
  Solution conclude(const Step& step, const Stride& stride, std::vector<Event>& events);

  Options options_;
  double stated_latency_s_;
  Journal journal_;
  Inbox inbox_;
  Landmarks landmarks_;
  CoastingNoise noise_;
  Receiver receiver_;
  Monitor monitor_;
  OriginWatch origin_watch_;
  Condition condition_;
  std::optional<Bank> bank_;

  std::optional<Nanoseconds> first_sample_;
  std::optional<Nanoseconds> settling_since_;  // a start from landmarks has no velocity at first
  Nanoseconds stepped_to_ = 0, newest_ = 0, last_aided_ = 0;
  double acceleration_ = 0;             // a recent peak, m/s^2
  Vec3 extra_variance_ = Vec3::Zero();  // of the last fix that was fused
  SourceSummary imu_{"imu"};
  std::int64_t gaps_ = 0;
  double longest_gap_s_ = 0, headless_s_ = 0;
  std::vector<Labels> labels_;
};

}  // namespace dunlin::ins
