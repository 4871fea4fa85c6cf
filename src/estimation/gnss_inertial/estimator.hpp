// Inertial navigation aided by GNSS, a barometer, airspeed, another device's velocity and landmarks. It cuts
// the IMU's samples into steps, and takes the bank of filters and the monitor through each.
#pragma once

#include "estimation/gnss_inertial/aiding_buffer.hpp"
#include "estimation/gnss_inertial/coasting_noise.hpp"
#include "estimation/gnss_inertial/compass.hpp"
#include "estimation/gnss_inertial/health.hpp"
#include "estimation/gnss_inertial/landmarks.hpp"
#include "estimation/gnss_inertial/monitor.hpp"
#include "estimation/gnss_inertial/origin_watch.hpp"
#include "estimation/gnss_inertial/rest.hpp"

namespace dunlin::gnss_inertial {

class GnssInertialEstimator {
 public:
  struct Options {
    double max_latency_s = 1;
    double compass_year = kUndatedYear;
    bool smoothing = true;  ///< keeps every step; without it, memory is bounded
    bool starts_at_rest = true;
  };

  GnssInertialEstimator(const Calibration& calibration, const Options& options, ReceiverTrust& trust);

  /// Returns a solution if the sample ends a step and tracking has started. Events and innovations go to
  /// `out`.
  std::optional<InsSolution> add(const ImuSample& sample, Output& out);
  void add(const Aiding& sample) {
    inbox_.add(sample);
    if (const auto* field = std::get_if<MagnetometerSample>(&sample)) compass_.add(*field);
  }
  void add(const Bearing& bearing) { landmarks_.add(bearing); }
  [[nodiscard]] const std::vector<Rollback>& rollbacks() const { return monitor_.rollbacks(); }
  /// Whether its own monitor passes the verdicts on fixes. If not it obeys another's, and is only a reserve.
  void judge_fixes(bool judging) { judging_ = judging; }
  ReceiverModel& receiver_model() { return receiver_.model; }
  /// Turns the heading to one that is known from elsewhere.
  void settle_heading(double turn, double sigma) { bank_.value().settle(turn, sigma); }
  /// Every place so far was that far short of the truth.
  void move_origin(const Vec3& by);
  /// Ends the step that is open.
  std::optional<InsSolution> finish(Output& out);

  [[nodiscard]] const std::optional<WorldFrame>& world() const { return journal_.platform.world; }
  [[nodiscard]] std::vector<InsSolution> smoothed() const;
  [[nodiscard]] Summary summary() const;
  [[nodiscard]] const SourceSummary& landmark_counts() const { return landmarks_.counts(); }
  [[nodiscard]] const Parking& parking() const { return parking_; }
  /// From the first fix that stands to the last.
  [[nodiscard]] double believed_s() const {
    return first_fused_ ? to_seconds(last_fused_ - *first_fused_) : 0;
  }
  [[nodiscard]] const AidingBuffer& inbox() const { return inbox_; }
  /// Once there has been a solution.
  [[nodiscard]] const FilterBank& bank() const { return bank_.value(); }

 private:
  /// What a smoothed solution takes over from the causal one.
  struct Labels {
    Tracking tracking;
    GnssTrust gnss;
    std::optional<double> detectable_drag;
    Vec3 extra_variance, least_variance;
    bool searching;
  };

  std::optional<InsSolution> take_step(Output& out);
  void prepare(InsStep& step, const std::optional<GnssFix>& fix);
  void keep_for_smoothing(const InsStep& step);
  [[nodiscard]] std::vector<InsSolution> smooth_kept() const;
  void forget_place(const GnssFix& fix, std::vector<Event>& events);
  bool start(InsStep& step, std::vector<Event>& events);
  InsSolution conclude(const InsStep& step, const Stride& stride, std::vector<Event>& events);

  Options options_;
  ReceiverTrust& trust_;
  double stated_latency_s_;
  Journal journal_;
  AidingBuffer inbox_;
  InsCompass compass_{options_.compass_year};
  Landmarks landmarks_;
  CoastingNoise noise_;
  ReceiverNoise receiver_;
  InsMonitor monitor_;
  OriginWatch origin_watch_;
  Parking parking_;
  InsHealth condition_;
  std::optional<FilterBank> bank_;

  std::optional<Nanoseconds> first_sample_;
  std::optional<Nanoseconds> settling_since_;  // a start from landmarks has no velocity at first
  Nanoseconds stepped_to_ = 0, newest_ = 0, last_aided_ = 0;
  double acceleration_ = 0;                                             // a recent peak, m/s^2
  Vec3 extra_variance_ = Vec3::Zero(), least_variance_ = Vec3::Zero();  // of the last fix that was fused
  SourceSummary imu_{"imu"};
  std::int64_t gaps_ = 0;
  double longest_gap_s_ = 0, headless_s_ = 0;
  bool judging_ = true, heard_ = false;
  std::optional<Nanoseconds> first_fused_;
  Nanoseconds last_fused_ = 0, last_judging_ = 0;

  // A reserve keeps no steps for smoothing, so they come in spells.
  bool keeping_ = false;
  std::optional<NavState> resumed_;
  std::vector<Labels> labels_;
  std::vector<InsSolution> earlier_spells_;
};

}  // namespace dunlin::gnss_inertial
