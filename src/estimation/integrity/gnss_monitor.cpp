#include "estimation/integrity/gnss_monitor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/geometry/transform.hpp"
#include "core/sensors/innovation_records.hpp"
#include "estimation/integrity/reasons.hpp"

namespace dunlin {
namespace {

// Chi-squares with three degrees of freedom.
constexpr double kFixGate = 30, kGrossMiss = 200;
constexpr double kSuspectDrag = 20, kRejectedDrag = 34;
constexpr double kReadmitted = 14;
// How long misses must last before they are more than a glitch.
constexpr double kGrossSeconds = 0.55, kMissSeconds = 3;
// A careful spoofer builds up slowly, so the fitted onset is late.
constexpr Nanoseconds kOnsetMargin = 7'000'000'000, kMissMargin = 1'000'000'000;
// With two degrees of freedom. So slow a drag is well under way before it shows at all.
constexpr double kSuspectGap = 15, kRejectedGap = 21;
constexpr Nanoseconds kGapMargin = 25'000'000'000;
// Fixes over less than this cannot outvote those that follow; a receiver's first ones are its worst.
constexpr double kEstablishedSeconds = 3;
// A world frame that began this far from the flight would be tilted, and under the ground, m.
constexpr double kFarFromOrigin = 1000;
constexpr int kMostFreshStarts = 2;
constexpr double kMovingSpeed = 2;  // m/s
constexpr double kWrongScaleSigmas = 6;
// Until a receiver's roughness has been learnt, a drag needs this many times more proof.
constexpr double kStrangerProof = 2.5, kStrangerSeconds = 12;

Nanoseconds before_onset(const Drag& drag, Nanoseconds now) {
  return drag.onset - std::max(kOnsetMargin, (now - drag.onset) / 3);
}

/// A drag that is slow beside the flight can have turned the heading only so far. So where a rollback goes
/// back to before the heading was well known, the dragged estimate still has the better one.
void salvage_heading(WorldFilter& filter, const WorldFilter& dragged, double drag_speed,
                     OdometryHistory::Index since, const OdometryHistory& odometry) {
  using world_at::kHeading;
  const OdometryHistory::Index now = dragged.index();
  double flown = 0;
  for (OdometryHistory::Index i = since; i < now; ++i)
    flown += (odometry[i + 1].pose.position - odometry[i].pose.position).head<2>().norm();
  if (!filter.aligned() || !dragged.aligned() || flown == 0) return;
  const double turned = drag_speed * to_seconds(odometry[now].time - odometry[since].time) / flown;
  Comparison known;
  known.residual[0] = wrap_angle(dragged.state()[kHeading] - filter.state()[kHeading]);
  known.jacobian(0, kHeading) = 1;
  known.noise[0] = dragged.covariance()(kHeading, kHeading) + square(turned);
  // The two share some evidence, which matters little only if this one is much the less sure.
  if (filter.covariance()(kHeading, kHeading) > 4 * known.noise[0]) filter.update(known);
}

GnssFix as_fix(const WorldFilter& filter, const OdometryStep& step) {
  State state;
  filter.describe(step, state);
  const auto [latitude, longitude, height] = state.place.value();
  return {step.time,
          latitude,
          longitude,
          height,
          filter.aligned(),
          state.velocity,
          state.position_sigma[0],
          state.position_sigma[2],
          to_vec(state.velocity_sigma).norm()};
}

}  // namespace

Geodetic GnssMonitor::origin_near(const Geodetic& place) const {
  constexpr double kNear = 20'000;  // m
  return preferred_origin_ && WorldFrame(*preferred_origin_).position_of(place).norm() < kNear
             ? *preferred_origin_
             : place;
}

void GnssMonitor::record(const WorldFix& fix, const Verdict& verdict,
                         std::vector<InnovationRecord>& records) {
  for (int row = 0; row < fix_axis_count(fix.velocity.has_value(), fix.climb_known); ++row) {
    InnovationRecord& made =
        records.emplace_back(untested_record(fix.time, "gnss", kFixAxes[row], verdict.outcome));
    if (!verdict.check) continue;
    const FixCheck& check = *verdict.check;
    made.innovation = check.comparison.residual[row];
    made.sigma = std::sqrt(check.variances[row]);
    made.test_ratio = (row < 3 ? check.position_chi_square : check.velocity_chi_square) / kFixGate;
  }
}

void GnssMonitor::add(const GnssFix& given, const OdometryHistory& odometry, Output& out) {
  std::vector<Event>& events = out.events;
  if (!std::exchange(heard_, true) && solution_) {
    // A map that has placed the flight was taken at its word, and may be off.
    solution_->filter.doubt_map(kUncheckedMapSigma);
    cross_check_ = {};
    begun_ = given.time;
  }
  if (!solution_) {
    if (!trust_.cleared()) return;
    begin(given, WorldFrame(origin_near(place_of(given))), odometry);
    trust_.agree(given.time, "the first fix places the flight; there is nothing yet to check it against",
                 events);
    return record(WorldFix(given, solution_->filter.world()), {.outcome = "reset"}, out.innovations);
  }
  const WorldFix fix(given, solution_->filter.world());

  const bool aligned = solution_->filter.aligned();
  const Verdict verdict =
      trust_.barred() ? judge_probation(given, fix, odometry, events) : judge(given, fix, odometry, events);
  record(fix, verdict, out.innovations);
  if (!aligned && solution_->filter.aligned())
    events.push_back({fix.time, "heading_found", "GNSS has seen the vehicle move"});
  last_position_ = fix.position;
  history_.save(*solution_, odometry, fused_);
}

void GnssMonitor::add(const GroundUpdate& update, const OdometryHistory& odometry) {
  if (update.locates()) vouch();
  dead_reckoning_.add(update, solution_->filter.index(), odometry);
  fuse(update, odometry);
}

void GnssMonitor::fuse(const GroundUpdate& update, const OdometryHistory& odometry) {
  solution_->fuse(odometry, update);
  history_.record(update, solution_->filter.index());
  if (history_.checkpoints().empty()) history_.save(*solution_, odometry, fused_);
  cross_check_.add(update, solution_->filter, odometry);
  if (!candidate_) return;
  candidate_->filter.advance(odometry, solution_->filter.index());
  candidate_->fuse(odometry, update);
}

void GnssMonitor::begin_without_fix(const WorldFrame& world, const OdometryHistory& odometry) {
  const OdometryHistory::Index index =
      settled_ ? std::max(odometry.first_from(*settled_) - 1, odometry.oldest()) : odometry.oldest();
  solution_ = WorldSolution{WorldFilter(world, calibration_, index, odometry[index], Vec3::Zero())};
  dead_reckoning_.begin(solution_->filter);
  history_.save(*solution_, odometry, fused_);
}

void GnssMonitor::take_over(const WorldFrame& world, const WorldFilter::Prior& prior,
                            const std::optional<WorldFilter::Prior>& without_gnss,
                            const OdometryHistory& odometry) {
  const OdometryStep& step = odometry[odometry.newest()];
  if (!solution_) {
    solution_ = WorldSolution{WorldFilter(world, calibration_, odometry.newest(), step, prior.position)};
    dead_reckoning_.begin(solution_->filter);
  }
  solution_->filter.advance(odometry, odometry.newest());
  solution_->filter.restart_from(prior, step);
  solution_->tests = {};
  if (without_gnss) dead_reckoning_.restart_from(*without_gnss, odometry);
  candidate_.reset();
  first_miss_.reset();
  history_ = {};
  history_.save(*solution_, odometry, fused_);
  if (!remember_) return;
  priors_.push_back(as_fix(solution_->filter, step));
  dead_reckoning_.advance(odometry);
  prior_without_gnss_ = as_fix(*dead_reckoning_.filter(), step);
}

void GnssMonitor::forget_estimate() {
  lost_origin_ = origin();
  solution_.reset();
  candidate_.reset();
  dead_reckoning_ = {};
  history_ = {};
}

void GnssMonitor::credit(double seconds, const ReceiverModel& learnt) {
  solution_->receiver.model = learnt;
  credit_s_ = seconds;
  last_fused_ = history_.checkpoints().back().time;
  if (!std::exchange(heard_, true)) begun_ = last_fused_;
}

void GnssMonitor::vouch() {
  grounded_ = true;
  trust_.vouch();
}

void GnssMonitor::overrule(Nanoseconds now, const Vec3& offset, const std::string& reason,
                           std::vector<Event>& events, const Vec3& rate) {
  rollbacks_.push_back(
      {"gnss", begun_ - to_nanoseconds(credit_s_), std::max(last_fused_, begun_), offset.norm()});
  standing_.clear();
  priors_.clear();
  fused_ = 0;
  history_ = {};
  cross_check_ = {};
  candidate_.reset();
  first_miss_.reset();
  trust_.reject(now, reason + "; every fix was taken back", {offset, rate, true}, events);
}

void GnssMonitor::move_origin(const Vec3& by) {
  if (!solution_) return;
  const WorldFrame world(displaced(solution_->filter.world().origin(), by));
  solution_->filter.move_origin(world);
  if (candidate_) candidate_->filter.move_origin(world);
  history_.move_origin(world);
  dead_reckoning_.move_origin(world);
  for (std::vector<GnssFix>* fixes : {&standing_, &on_probation_, &priors_}) {
    for (GnssFix& fix : *fixes) fix = displaced(fix, by);
  }
  if (prior_without_gnss_) prior_without_gnss_ = displaced(*prior_without_gnss_, by);
}

void GnssMonitor::begin(const GnssFix& given, const WorldFrame& world, const OdometryHistory& odometry) {
  const WorldFix fix(given, world);
  const OdometryHistory::Index index = odometry.first_from(fix.time);
  solution_ = WorldSolution{WorldFilter(world, calibration_, index, odometry[index], fix.position)};
  solution_->fuse(odometry, fix, solution_->check(odometry, fix));
  if (dead_reckoning_.filter() == nullptr) dead_reckoning_.begin(solution_->filter);
  history_ = {};
  standing_.clear();
  priors_.clear();
  first_miss_.reset();
  fused_ = 0;
  credit_s_ = 0;
  begun_ = fix.time;
  keep(given);
  history_.save(*solution_, odometry, fused_);
}

GnssMonitor::Verdict GnssMonitor::judge(const GnssFix& given, const WorldFix& fix,
                                        const OdometryHistory& odometry, std::vector<Event>& events) {
  WorldSolution& solution = *solution_;
  const FixCheck check = solution.check(odometry, fix);
  solution.learn(fix, check);
  // Starting again can mend a position or a heading, but not a velocity where the odometry has none.
  const bool elsewhere = check.position_miss().norm() > kFarFromOrigin;
  const bool curable = elsewhere || check.velocity_chi_square <= kFixGate ||
                       odometry[solution.filter.index()].velocity.head<2>().norm() > kMovingSpeed;
  const bool unproven = !grounded_ && curable && fresh_starts_ < kMostFreshStarts &&
                        to_seconds(last_fused_ - begun_) + credit_s_ < kEstablishedSeconds;
  const bool missed = check.velocity_chi_square > kFixGate ||
                      (check.position_chi_square > kFixGate && !solution.excuse_step(fix, check));
  if (missed && unproven && first_miss_ && to_seconds(fix.time - *first_miss_) >= kGrossSeconds) {
    rollbacks_.push_back(
        {"gnss", begun_ - to_nanoseconds(credit_s_), last_fused_, check.position_miss().norm()});
    ++fresh_starts_;
    if (elsewhere) dead_reckoning_ = {};
    begin(given, elsewhere ? WorldFrame(origin_near(place_of(given))) : WorldFrame(solution.filter.world()),
          odometry);
    return {check, "reset"};
  }
  if (missed) {
    judge_miss(fix, check, odometry, events);
    return {check, "rejected"};
  }

  first_miss_.reset();
  solution.fuse(odometry, fix, check);
  keep(given);
  if (solution.filter.scale_surprise(odometry[solution.filter.index()]) > kWrongScaleSigmas) {
    constexpr const char* kReason = "GNSS and the odometry disagree about how far the vehicle has moved";
    if (!unproven) {
      const Drag& drag = solution.tests.longest();
      reject(fix, before_onset(drag, fix.time), drag.velocity, kReason, odometry, events);
      return {check, "barred"};
    }
    ++fresh_starts_;
    trust_.doubt(fix.time, kReason, events);
    begin(given, WorldFrame(solution.filter.world()), odometry);
    return {check, "reset"};
  }
  judge_drags(fix, check, odometry, events);
  return {check, trust_.barred() ? "barred" : check.position_chi_square > kFixGate ? "excused" : "fused"};
}

void GnssMonitor::judge_drags(const WorldFix& fix, const FixCheck& check, const OdometryHistory& odometry,
                              std::vector<Event>& events) {
  const Drag drag = solution_->tests.likeliest();
  const CrossCheck::Gap gap =
      cross_check_.measure(solution_->filter, fix.time, solution_->receiver.wander(fix).x());
  const double proof = 1 + kStrangerProof * std::exp(-to_seconds(fix.time - begun_) / kStrangerSeconds);
  if (drag.evidence > proof * kRejectedDrag) {
    const WorldFilter dragged = solution_->filter;
    reject(fix, before_onset(drag, fix.time), drag.velocity, explain_drag(drag, fix.time), odometry, events);
    salvage_heading(solution_->filter, dragged, drag.velocity.norm(),
                    history_.checkpoints().back().filter.index(), odometry);
    dragged_at_ = drag.velocity.norm();
  } else if (gap.chi_square > proof * kRejectedGap) {
    const Vec2 rate = gap.value / std::max(to_seconds(fix.time - gap.onset), 1.0);
    reject(fix, gap.onset - kGapMargin, {rate.x(), rate.y(), 0}, explain_gap(gap, fix.time), odometry,
           events);
  } else if (gap.chi_square > proof * kSuspectGap) {
    trust_.doubt(fix.time, explain_gap(gap, fix.time), events);
  } else if (drag.evidence > proof * kSuspectDrag) {
    trust_.doubt(fix.time, explain_drag(drag, fix.time), events);
  } else {
    trust_.agree(fix.time, explain_agreement(fix, check), events);
  }
}

void GnssMonitor::judge_miss(const WorldFix& fix, const FixCheck& check, const OdometryHistory& odometry,
                             std::vector<Event>& events) {
  first_miss_ = first_miss_.value_or(fix.time);
  const bool gross = std::max(check.position_chi_square, check.velocity_chi_square) > kGrossMiss;
  const std::string reason =
      explain_miss(check, fix.position == last_position_, replay_lag(fix, check, odometry));
  if (to_seconds(fix.time - *first_miss_) < (gross ? kGrossSeconds : kMissSeconds))
    return trust_.doubt(fix.time, reason, events);

  // A drag may have been building up before it broke the gate.
  const Drag& drag = solution_->tests.likeliest();
  const bool dragged = drag.chi_square > kReadmitted || check.velocity_chi_square > check.position_chi_square;
  const Vec3 rate = check.velocity_chi_square > kFixGate ? check.velocity_miss()
                    : dragged                            ? drag.velocity
                                                         : Vec3::Zero();
  reject(fix, dragged ? before_onset(drag, fix.time) : *first_miss_ - kMissMargin, rate, reason, odometry,
         events);
}

// Readmission needs a position inside the coasting covariance: after a jump, the motion agrees again
// while the fix is still wrong.
GnssMonitor::Verdict GnssMonitor::judge_probation(const GnssFix& given, const WorldFix& fix,
                                                  const OdometryHistory& odometry,
                                                  std::vector<Event>& events) {
  const FixCheck coasting = solution_->check(odometry, fix);
  constexpr double kBreakSigmas = 4;
  if ((coasting.position_miss() - std::exchange(last_miss_, coasting.position_miss())).norm() >
      kBreakSigmas * fix.sigma.norm())
    dragged_at_.reset();
  trust_.measure(fix.time, coasting.position_miss(), coasting.position_covariance);
  if (trust_.stage() == Trust::Stage::rejected || !candidate_) {
    candidate_ = WorldSolution{solution_->filter, solution_->receiver};
    on_probation_.clear();
  }
  bool passed = trust_.cleared() && coasting.position_chi_square < kReadmitted &&
                coasting.velocity_chi_square < kFixGate;
  if (passed) {
    const FixCheck check = candidate_->check(odometry, fix);
    candidate_->learn(fix, check);
    passed = check.position_chi_square < kFixGate || candidate_->excuse_step(fix, check);
    candidate_->fuse(odometry, fix, check);
    on_probation_.push_back(given);
    // As the coasting covariance grows it would come to admit the very drag that was caught.
    constexpr double kMeasuredSeconds = 8, kStillDragged = 0.6;
    const bool measured = to_seconds(fix.time - on_probation_.front().time) > kMeasuredSeconds;
    passed = passed && candidate_->tests.likeliest().chi_square < kReadmitted &&
             !(measured && dragged_at_ &&
               candidate_->tests.longest().velocity.norm() > kStillDragged * *dragged_at_);
  }
  if (!passed) {
    trust_.doubt(fix.time, "", events);
    return {coasting, "barred"};
  }

  trust_.agree(fix.time, explain_agreement(fix, coasting), events);
  if (trust_.barred()) return {coasting, "probation"};
  readmitted_ = on_probation_.front().time;
  solution_ = std::exchange(candidate_, std::nullopt);
  dragged_at_.reset();
  for (const GnssFix& proven : on_probation_) keep(proven);
  return {coasting, "fused"};
}

void GnssMonitor::doubt_checkpoint(double drag_speed, const OdometryHistory& odometry) {
  constexpr double kLongestUnseenSeconds = 60, kSlowest = 3;
  WorldFilter& filter = solution_->filter;
  const RollbackHistory::Checkpoint& checkpoint = history_.checkpoints().back();
  const double seconds = std::min(to_seconds(checkpoint.time - begun_) + credit_s_, kLongestUnseenSeconds);

  const OdometryStep& then = odometry[checkpoint.filter.index()];
  solution_ = history_.rewind(
      checkpoint.time, odometry, filter.index(),
      {drag_speed * seconds / 2, drag_speed / std::max(then.velocity.head<2>().norm(), kSlowest)});
  // Those that are left stand, for little. They share the lie, so their number must not add to their weight.
  const double crowding = std::sqrt(static_cast<double>(std::max<std::int64_t>(checkpoint.fixes, 1)));
  for (std::vector<GnssFix>* fixes : {&standing_, &priors_}) {
    for (GnssFix& fix : *fixes) {
      if (to_seconds(checkpoint.time - fix.time) > kLongestUnseenSeconds) continue;
      fix.sigma_horizontal = std::hypot(stated_sigma(fix).x(), drag_speed * seconds / 2);
      fix.sigma_speed = std::hypot(stated_speed_sigma(fix), 2 * crowding * drag_speed);
    }
  }
  const WorldFilter& alone = *dead_reckoning_.filter();
  if (alone.aligned() < filter.aligned() || alone.radius() > filter.radius() + drag_speed * seconds) return;
  solution_ = WorldSolution{alone, solution_->receiver};
  if (prior_without_gnss_ && !priors_.empty()) priors_.back() = *prior_without_gnss_;
}

void GnssMonitor::reject(const WorldFix& fix, Nanoseconds cut, const Vec3& rate, const std::string& reason,
                         const OdometryHistory& odometry, std::vector<Event>& events) {
  const Nanoseconds now = fix.time;
  // A relapse means that the readmission was a mistake too.
  constexpr double kRelapseSeconds = 60;
  if (readmitted_ && to_seconds(cut - *readmitted_) < kRelapseSeconds) cut = std::min(cut, *readmitted_ - 1);
  const WorldFilter believed = solution_->filter;
  solution_ = history_.rewind(cut, odometry, believed.index());
  if (history_.checkpoints().back().time > cut && !rate.isZero()) doubt_checkpoint(rate.norm(), odometry);
  const RollbackHistory::Checkpoint& checkpoint = history_.checkpoints().back();
  const double shift =
      (solution_->filter.part(world_at::kPosition) - believed.part(world_at::kPosition)).norm();
  const std::int64_t withdrawn = fused_ - checkpoint.fixes;
  std::string undone;
  if (withdrawn > 0) {
    rollbacks_.push_back({"gnss", checkpoint.time, last_fused_, shift});
    undone =
        fmt::format("; the fixes of the last {:.0f} s were taken back, which moved the estimate by {:.1f} m",
                    to_seconds(now - checkpoint.time), shift);
    last_fused_ = checkpoint.time;
  }
  fused_ = checkpoint.fixes;
  if (remember_) standing_.resize(fused_);
  first_miss_.reset();
  last_miss_.setZero();
  const Vec3 offset = fix.position - position_at(solution_->filter, odometry, now);
  trust_.reject(now, reason + undone, {offset, rate, true}, events);
}

void GnssMonitor::keep(const GnssFix& fix) {
  ++fused_;
  last_fused_ = fix.time;
  if (remember_) standing_.push_back(fix);
}

void GnssMonitor::watch(const OdometryHistory& odometry, Nanoseconds settled, std::vector<Event>& events) {
  settled_ = settled;
  if (!solution_) return;
  dead_reckoning_.advance(odometry);
  trust_.watch(odometry[odometry.newest()].time, events);
  solution_->filter.advance(odometry, odometry.first_from(settled) - 1);
  history_.save(*solution_, odometry, fused_);
}

std::optional<OdometryHistory::Index> GnssMonitor::oldest_needed() const {
  if (history_.checkpoints().empty()) return std::nullopt;
  return history_.checkpoints().front().filter.index();
}

bool GnssMonitor::believed(Nanoseconds now, double lately_s) const {
  return !trust_.barred() && (fused_ > 0 || credit_s_ > 0) && to_seconds(now - last_fused_) < lately_s;
}

std::optional<double> GnssMonitor::detectable_drag() const {
  if (!solution_ || trust_.barred() || trust_.stage() == Trust::Stage::none) return std::nullopt;
  return solution_->tests.detectable(kRejectedDrag);
}

// Only to name the fault. A fix that is merely behind on a straight leg needs the old velocity too.
std::optional<double> GnssMonitor::replay_lag(const WorldFix& fix, const FixCheck& check,
                                              const OdometryHistory& odometry) const {
  const double near = 2 * fix.sigma.norm();
  if (check.position_miss().norm() < 5 * near) return std::nullopt;
  for (const RollbackHistory::Checkpoint& old : history_.checkpoints()) {
    const Vec3 velocity = old.filter.carry(odometry[old.filter.index()].velocity).value;
    const Vec3 away = fix.position - old.filter.part(world_at::kPosition);
    const double later_s = std::clamp(away.dot(velocity) / (velocity.squaredNorm() + 1e-9), -1.0, 1.0);
    const bool alike = !fix.velocity || (*fix.velocity - velocity).norm() < 0.3 * velocity.norm();
    if (alike && (away - later_s * velocity).norm() < near) return to_seconds(fix.time - old.time) - later_s;
  }
  return std::nullopt;
}

}  // namespace dunlin
