#include "navigator/world/world_estimator.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace dunlin {
namespace {

constexpr std::size_t kMaxWaitingFixes = 1000;
// A fix looks back by its latency, and one from just before the start can still place it.
constexpr Nanoseconds kLookBack = 2'000'000'000, kBeforeStart = 250'000'000;

}  // namespace

WorldEstimator::WorldEstimator(const GnssCalibration& calibration, ReceiverTrust& trust, double max_latency_s,
                               bool remember, const Map& map, double compass_year)
    : calibration_(calibration),
      max_latency_(to_nanoseconds(max_latency_s)),
      monitor_(calibration, trust, remember),
      map_(map),
      compass_(compass_year, remember),
      remember_(remember) {
  if (map.places && !map.site) monitor_.prefer_origin(map.places->origin);
}

void WorldEstimator::add(const GnssFix& fix) {
  const auto at = std::ranges::lower_bound(waiting_, fix.time, {}, &GnssFix::time);
  if (at == waiting_.end() || at->time != fix.time) waiting_.insert(at, fix);
  if (waiting_.size() > kMaxWaitingFixes) waiting_.pop_front();
}

void WorldEstimator::move_origin(const Vec3& by) {
  monitor_.move_origin(by);
  if (present_) present_->move_origin(monitor_.filter()->world());
  for (GnssFix& fix : waiting_) fix = displaced(fix, by);
}

void WorldEstimator::follow(const State& state, const OdometryGap& gap, bool change) {
  constexpr double kGyroDrift = 0.003;  // rad/s
  changed_ |= change;
  if (changed_) {
    gap_.position = std::hypot(gap_.position, gap.position);
    gap_.heading = std::hypot(gap_.heading, gap.heading) +
                   (followed_ ? kGyroDrift * to_seconds(state.time - *followed_) : 0);
  }
  odometry_ = to_transform(state.odometry_T_body);
  followed_ = state.time;
}

void WorldEstimator::lay_on_chain(OdometryStep& step) {
  constexpr double kLeastGap = 1e-3;
  if (std::exchange(changed_, false) && odometry_) {
    Transform here = *odometry_;
    if (last_step_) {
      const OdometryStep& last = *last_step_;
      const Mat3 turn = yaw_rotation(heading_between(odometry_at_step_->rotation, last.pose.rotation));
      here = {turn * here.rotation,
              last.pose.position + turn * (here.position - odometry_at_step_->position)};
      earlier_corrections_ = last.corrections;
      step.gap_sigma = std::max(gap_.position, kLeastGap);
      step.gap_heading_sigma = gap_.heading;
    }
    const Mat3 turn = yaw_rotation(heading_between(step.pose.rotation, here.rotation));
    chain_T_witness_ = Transform{turn, here.position - turn * step.pose.position};
    earlier_corrections_ -= turn * step.corrections;
  }
  gap_ = {};
  odometry_at_step_ = odometry_;
  if (chain_T_witness_) {
    step.pose = *chain_T_witness_ * step.pose;
    step.velocity = chain_T_witness_->rotation * step.velocity;
    step.corrections = earlier_corrections_ + chain_T_witness_->rotation * step.corrections;
  }
  last_step_ = step;
}

void WorldEstimator::add(OdometryStep step, State& state, Output& out) {
  lay_on_chain(step);
  odometry_history_.add(step);
  first_step_ = first_step_.value_or(step.time);
  settled_ = settled_.value_or(step.time - kBeforeStart);
  // Another detector has judged the fixes of a gap.
  if (step.gap_sigma > 0) settled_ = std::max(*settled_, step.time - kBeforeStart);
  if (seed_) {
    std::exchange(seed_, nullptr)(step);
    take_hold();
  }
  for (; !waiting_.empty() && waiting_.front().time <= step.time; waiting_.pop_front()) {
    if (waiting_.front().time <= *settled_) continue;
    settled_ = waiting_.front().time;
    const std::int64_t fused = monitor_.fused();
    compass_.witness(waiting_.front(), monitor_, odometry_history_, out);
    monitor_.add(waiting_.front(), odometry_history_, out);
    if (monitor_.fused() > fused) take_hold();
    if (judged_ == 0 && !evidence_.fixes.empty()) evidence_.fixes.front().shift_sigma = kUncheckedMapSigma;
    if (monitor_.filter() != nullptr) present_ = *monitor_.filter();
    ++judged_;
  }
  settled_ = std::max(*settled_, step.time - max_latency_);
  monitor_.watch(odometry_history_, *settled_, out.events);
  if (compass_.advance(monitor_, odometry_history_, state.tilt_sigma, out)) present_ = *monitor_.filter();
  const OdometryHistory::Index recent =
      odometry_history_.first_from(*settled_ - kLookBack - to_nanoseconds(std::abs(calibration_.latency_s))) -
      1;
  odometry_history_.forget_before(std::min(recent, monitor_.oldest_needed().value_or(recent)));

  if (present_) {
    present_->advance(odometry_history_, odometry_history_.newest());
    present_->describe(step, state);
    state.gnss = monitor_.trust().shown();
    state.detectable_drag = monitor_.detectable_drag();
  }
  if (!present_) return;
  constexpr double kUseless = 1e4;  // m
  if (const double radius = monitor_.dead_reckoning().protection(to_vec(state.world_T_body.position));
      radius < kUseless)
    state.protection = radius + map_dispute_;
}

void WorldEstimator::take_hold() {
  present_ = *monitor_.filter();
  held_by_places_ = false;
}

void WorldEstimator::add(std::span<const Bearing> bearings, Output& out) {
  std::vector<Bearing> fused;
  landmarks_.add(bearings, monitor_, odometry_history_, fused, out);
  if (!fused.empty()) take_hold();
  if (remember_) evidence_.bearings.insert(evidence_.bearings.end(), fused.begin(), fused.end());
}

void WorldEstimator::add(const map_matching::MapFinding& finding, Output& out) {
  if (finding.fix && compass_.witness(*finding.fix, monitor_, odometry_history_, out))
    present_ = *monitor_.filter();
  std::optional<MapFix> fused = map_.add(finding, monitor_, odometry_history_, out);
  if (!fused) return;
  take_hold();
  // The smoother counts each shift from zero, and not from the one before.
  if (fused->shift_sigma > 0) fused->shift_sigma += present_->part(world_at::kMapShift).head<2>().norm();
  if (remember_) evidence_.fixes.push_back(*fused);
}

void WorldEstimator::describe(terrain::Vantage& vantage) const {
  if (!present_) return;
  vantage.origin = present_->world().origin();
  vantage.heading_sigma = terrain::kUnknownHeading;
  if (!present_->aligned()) return;
  const auto sigma = [&](int state) { return std::sqrt(std::abs(present_->covariance()(state, state))); };
  vantage.scale = 1 + present_->state()[world_at::kScale];
  vantage.scale_sigma = sigma(world_at::kScale);
  vantage.heading_sigma = sigma(world_at::kHeading);
}

double WorldEstimator::heading_sigma() const {
  return present_ && present_->aligned()
             ? std::sqrt(std::abs(present_->covariance()(world_at::kHeading, world_at::kHeading)))
             : terrain::kUnknownHeading;
}

std::optional<Geodetic> WorldEstimator::origin() const { return monitor_.origin(); }

void WorldEstimator::describe(StateEstimates& estimates) const {
  if (present_) estimates.sigma[StateEstimates::attitude + 2] = degrees(heading_sigma());
}

std::optional<map_matching::Expectation> WorldEstimator::expectation(double blind_s) const {
  // The map is searched at every heading until something has borne the compass out.
  std::optional<WorldFilter> now = present_ && compass_.doubter() != nullptr ? *compass_.doubter() : present_;
  if (now) now->advance(odometry_history_, odometry_history_.newest());
  return map_.expect(now ? &*now : nullptr, odometry_history_[odometry_history_.newest()], blind_s);
}

GroundEvidence WorldEstimator::evidence() const {
  GroundEvidence all = evidence_;
  all.headings = compass_.standing();
  return all;
}

GnssCalibration WorldEstimator::calibration() const {
  if (!present_) return calibration_;
  return {to_array(present_->part(world_at::kAntenna)), present_->state()[world_at::kLatency]};
}

void WorldEstimator::summarise(Summary& summary) const {
  summary.gnss_latency_s = calibration().latency_s;
  summary.rollbacks = monitor_.rollbacks();
  summary.sources.push_back({"gnss", monitor_.fused(), judged_ - monitor_.fused()});
  if (!odometry_history_.empty()) map_.summarise(monitor_, summary);
  compass_.summarise(summary);
  summary.sources.push_back(landmarks_.counts());
  if (!present_) return;
  summary.origin = present_->world().origin();
  if (!present_->aligned())
    summary.warnings.emplace_back(
        "North was never found: that takes a compass, a map, or GNSS while the vehicle moves. So the heading "
        "is a guess, and with no fix the position stays where it was, with sigmas that cover every heading.");
  if (map_dispute_ > 0)
    summary.warnings.push_back(fmt::format(
        "The visual map and the receiver were {:.0f} m apart from the first fix on. The map was believed, "
        "and the protection radius covers both. If the map was made under a false position, make it again.",
        map_dispute_));
  if (heightless_ && monitor_.fused() == 0)
    summary.warnings.emplace_back(
        "With no GNSS and no elevation model, heights count from where tracking began.");
}

}  // namespace dunlin
