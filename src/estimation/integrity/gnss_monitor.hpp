// Decides which fixes reach the global filter, and takes them back when they turn out to be lies.
#pragma once

#include <optional>
#include <vector>

#include "estimation/integrity/cross_check.hpp"
#include "estimation/integrity/dead_reckoning.hpp"
#include "estimation/integrity/history.hpp"
#include "estimation/integrity/receiver_trust.hpp"

namespace dunlin {

/// How far off a map may turn out to be when the first fix comes, m.
constexpr double kUncheckedMapSigma = 4;

class GnssMonitor {
 public:
  /// `remember` keeps every fix that stands, for smoothing.
  GnssMonitor(const GnssCalibration& calibration, ReceiverTrust& trust, bool remember)
      : calibration_(calibration), remember_(remember), trust_(trust) {}

  /// The world frame is to have that origin, if the flight is near it.
  void prefer_origin(const std::optional<Geodetic>& origin) { preferred_origin_ = origin; }
  [[nodiscard]] Geodetic origin_near(const Geodetic& place) const;

  /// Fixes come in order, once the witness has reached their time.
  void add(const GnssFix& fix, const OdometryHistory& odometry, Output& out);
  /// What another monitor has accepted. It outlasts any rollback of GNSS.
  void add(const GroundUpdate& update, const OdometryHistory& odometry);
  /// Like an update, but the estimate without GNSS is left alone.
  void hold(const PlaceHold& hold, const OdometryHistory& odometry) { fuse({hold}, odometry); }
  /// For a flight that the ground places before any fix does. The first update must have a placing.
  void begin_without_fix(const WorldFrame& world, const OdometryHistory& odometry);
  /// Goes on from another estimator's word on the newest step, and on what it would be without GNSS.
  void take_over(const WorldFrame& world, const WorldFilter::Prior& prior,
                 const std::optional<WorldFilter::Prior>& without_gnss, const OdometryHistory& odometry);
  /// Starts only the estimate without GNSS again.
  void reckon_from(const WorldFilter::Prior& prior, const OdometryHistory& odometry) {
    dead_reckoning_.restart_from(prior, odometry);
  }
  /// After a fault. Its origin stays, for the next take-over.
  void forget_estimate();
  /// The fixes behind a take-over had been believed for that long, and have taught that much.
  void credit(double seconds, const ReceiverModel& learnt);
  /// The flight is placed by more than the receiver's word.
  void vouch();
  /// Better evidence puts the fixes `offset` from the truth. All are taken back; its placing must follow.
  /// `rate` is that of a drag.
  void overrule(Nanoseconds now, const Vec3& offset, const std::string& reason, std::vector<Event>& events,
                const Vec3& rate = Vec3::Zero());
  /// Every place so far was that far short of the truth.
  void move_origin(const Vec3& by);
  /// No fix older than `settled` will come any more.
  void watch(const OdometryHistory& odometry, Nanoseconds settled, std::vector<Event>& events);

  /// Null until the flight has a place.
  [[nodiscard]] const WorldFilter* filter() const { return solution_ ? &solution_->filter : nullptr; }
  [[nodiscard]] std::optional<Geodetic> origin() const {
    return solution_ ? solution_->filter.world().origin() : lost_origin_;
  }
  /// A rollback may need every step from this one on.
  [[nodiscard]] std::optional<OdometryHistory::Index> oldest_needed() const;
  /// Only while there is a filter.
  [[nodiscard]] const ReceiverModel& receiver_model() const { return solution_.value().receiver.model; }
  [[nodiscard]] const ReceiverTrust& trust() const { return trust_; }
  [[nodiscard]] const DeadReckoning& dead_reckoning() const { return dead_reckoning_; }
  /// Not rejected, and fused lately: a glitch or a short gap does not end that.
  [[nodiscard]] bool believed(Nanoseconds now, double lately_s = 10) const;
  [[nodiscard]] std::optional<double> detectable_drag() const;
  [[nodiscard]] const std::vector<GnssFix>& standing() const { return standing_; }
  /// What each take-over began from, as a fix.
  [[nodiscard]] const std::vector<GnssFix>& priors() const { return priors_; }
  [[nodiscard]] const std::vector<Rollback>& rollbacks() const { return rollbacks_; }
  [[nodiscard]] std::int64_t fused() const { return fused_; }

 private:
  struct Verdict {
    std::optional<FixCheck> check;  ///< against the solution before the fix, if there was one
    std::string_view outcome;
  };

  void fuse(const GroundUpdate& update, const OdometryHistory& odometry);
  static void record(const WorldFix& fix, const Verdict& verdict, std::vector<InnovationRecord>& records);
  void begin(const GnssFix& fix, const WorldFrame& world, const OdometryHistory& odometry);
  Verdict judge(const GnssFix& given, const WorldFix& fix, const OdometryHistory& odometry,
                std::vector<Event>& events);
  void judge_drags(const WorldFix& fix, const FixCheck& check, const OdometryHistory& odometry,
                   std::vector<Event>& events);
  void judge_miss(const WorldFix& fix, const FixCheck& check, const OdometryHistory& odometry,
                  std::vector<Event>& events);
  Verdict judge_probation(const GnssFix& given, const WorldFix& fix, const OdometryHistory& odometry,
                          std::vector<Event>& events);
  /// `rate` is that of a drag.
  void reject(const WorldFix& fix, Nanoseconds cut, const Vec3& rate, const std::string& reason,
              const OdometryHistory& odometry, std::vector<Event>& events);
  /// For a drag that began before the oldest checkpoint.
  void doubt_checkpoint(double drag_speed, const OdometryHistory& odometry);
  void keep(const GnssFix& fix);
  [[nodiscard]] std::optional<double> replay_lag(const WorldFix& fix, const FixCheck& check,
                                                 const OdometryHistory& odometry) const;

  GnssCalibration calibration_;
  bool remember_;
  ReceiverTrust& trust_;
  DeadReckoning dead_reckoning_;
  std::optional<WorldSolution> solution_;
  std::optional<WorldSolution> candidate_;  // has also fused the fixes of the probation
  std::vector<GnssFix> on_probation_, standing_, priors_;
  std::optional<GnssFix> prior_without_gnss_;
  std::optional<Geodetic> lost_origin_, preferred_origin_;
  RollbackHistory history_;
  CrossCheck cross_check_;
  bool heard_ = false;     // there has been a fix
  bool grounded_ = false;  // another source has been fused
  std::vector<Rollback> rollbacks_;
  std::int64_t fused_ = 0;
  double credit_s_ = 0;
  int fresh_starts_ = 0;
  Nanoseconds begun_ = 0, last_fused_ = 0;
  std::optional<Nanoseconds> settled_;
  std::optional<Nanoseconds> first_miss_, readmitted_;
  std::optional<double> dragged_at_;  // m/s, while the fixes that were rejected for it run on unbroken
  Vec3 last_position_ = Vec3::Zero(), last_miss_ = Vec3::Zero();
};

}  // namespace dunlin
