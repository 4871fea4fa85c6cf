#include "estimation/places/place_monitor.hpp"

#include <algorithm>

#include "core/sensors/innovation_records.hpp"

namespace dunlin::places {
namespace {

constexpr std::size_t kMostFusedInALook = 2;
constexpr double kLockSeconds = 10;
// The error that matches share changes with time, and with the remembered view.
constexpr double kSharedSeconds = 20, kLifetimesOfAPlace = 0.5;
// Scores, in strengths. With no idea of the pose, any look-alike in the map is a candidate.
constexpr double kConfirmed = 1.5 * kRecognisedStrength, kConfirmedAnywhere = 4 * kRecognisedStrength;
constexpr double kOverturning = 10 * kRecognisedStrength, kMostEvidence = 30 * kRecognisedStrength;

}  // namespace

void PlaceMonitor::step(const OdometryStep& from, const OdometryStep& to) {
  filter_.step(from, to);
  candidates_.step(from, to);
  dissent_.step(from, to);
  if (placing_) placing_->outlook.step(from, to);
}

void PlaceMonitor::record(Nanoseconds time, const PlaceFilter::Check& check, std::string_view outcome,
                          std::vector<InnovationRecord>& records) {
  constexpr std::array<std::string_view, 4> kAxes{"x", "y", "down", "heading_deg"};
  ++(outcome == "rejected" ? counts_.rejected : outcome == "waiting" ? counts_.unused : counts_.fused);
  for (int axis = 0; axis < 4; ++axis) {
    const double unit = axis == 3 ? degrees(1) : 1;
    records.push_back(check.lost ? untested_record(time, source_, kAxes[axis], outcome)
                                 : InnovationRecord{time, source_, kAxes[axis], unit * check.residual[axis],
                                                    unit * check.sigma[axis], check.chi_square / kMatchGate,
                                                    outcome});
  }
}

void PlaceMonitor::fuse(Nanoseconds time, const Recognition& recognition, Verdict& verdict) {
  const PlaceId id = recognition.match.place;
  const double chi_square = filter_.check(recognition.place, recognition.match.offset).chi_square;
  filter_.fuse(
      recognition.place, recognition.match.offset,
      to_seconds(time - lock_->last) / kSharedSeconds + (id != lock_->place ? kLifetimesOfAPlace : 0));
  if (verdict.fused.empty() && !dissent_.fits_better(recognition, chi_square))
    lock_->evidence += recognition.match.strength;
  lock_->last = time;
  lock_->place = id;
  verdict.fused.push_back(recognition);
}

void PlaceMonitor::lock_on(Nanoseconds time, const Hypotheses::Leader& leader, Verdict& verdict) {
  const auto& [match, place, span] = leader.newest;
  const PlaceFilter::Check check = filter_.check(place, match.offset);
  const Vec3 before = filter_.now().pose().head<3>();
  if (check.lost) {
    filter_.relocate(place, match.offset);
    placing_ = leader.borne_out ? std::nullopt : std::optional(Placing{time});
    dissent_.clear();
  } else {
    filter_.fuse(place, match.offset, HUGE_VAL);
  }
  lock_ = {time,
           time,
           match.place,
           filter_.now().pose().head<3>() - before,
           check.lost ? HUGE_VAL : check.prior_sigma,
           leader.score};
  verdict.fused.push_back(leader.newest);
  verdict.locked_on = true;
}

// Another aisle looks like the remembered one for as long as it is flown. So dissent counts only if it fits
// what was believed before the lock.
bool PlaceMonitor::overturns(const Hypotheses::Leader& dissent) const {
  if (!lock_ || dissent.score < std::max(kOverturning, std::min(lock_->evidence, kMostEvidence)))
    return false;
  const Recognition& newest = dissent.newest;
  const Vec3 miss =
      pose_by_match(newest.place.pose, newest.match.offset).head<3>() - filter_.now().pose().head<3>();
  const double sigma = std::hypot(
      lock_->prior_sigma, filter_.check(newest.place, newest.match.offset).sigma.head<2>().maxCoeff());
  return (miss + lock_->shift).squaredNorm() < kMatchGate * square(sigma);
}

// For a match that was fused. A vague one passes the gate of a wrong estimate too, and so proves nothing.
void PlaceMonitor::weigh(const Recognition& recognition, const PlaceFilter::Check& check) {
  constexpr double kGoodFit = 10, kSharp = 0.15, kVaguest = 2;  // chi-square; m; in the estimate's sigmas
  if (check.lost) return;
  if (placing_ && placing_->outlook.changed() && check.chi_square < kGoodFit &&
      match_sigma(recognition) < std::max(kSharp, kVaguest * check.prior_sigma) &&
      !dissent_.fits_better(recognition, check.chi_square))
    placing_.reset();
  dissent_.refute(recognition, check.chi_square);
}

void PlaceMonitor::heed_dissent(Nanoseconds time, const Familiar& familiar, Verdict& verdict) {
  // Further off than these, it is a look-alike: with rivals, and with none.
  constexpr double kSlightSigmas = 12, kNearbySigmas = 30;
  constexpr int kSteadyLooks = 3;
  const std::optional<Hypotheses::Nearest> nearest = dissent_.nearest(filter_.now().pose());
  std::optional<Hypotheses::Leader> rival = dissent_.leader();
  if (!verdict.fused.empty()) doubt_ = {};
  bool slight = false;
  if (nearest) {
    const Hypotheses::Leader& support = nearest->support;
    double sigma = filter_.check(support.newest.place, support.newest.match.offset).prior_sigma;
    // However long it has gone without a match, an aisle that the map lacks must not pass for the next.
    if (!placing_) sigma = std::min(sigma, support.least_sigma);
    slight = nearest->distance < kSlightSigmas * std::hypot(sigma, support.least_sigma);
    if (slight) doubt_ = {nearest->distance, nearest->turn};
    slight = slight && nearest->leads;
    if (slight) rival = support;
  }
  if (!rival || rival->looks < 2) return;
  const Recognition& newest = rival->newest;
  if (const Vec<4> miss = filter_.check(newest.place, newest.match.offset).residual;
      !slight && miss.head<3>().norm() < kNearbySigmas * match_sigma(newest))
    doubt_ = {miss.head<3>().norm(), std::abs(miss[3])};

  // Matches that agree from different outlooks are not of one thing that has been moved.
  const bool steady = rival->borne_out && rival->looks >= kSteadyLooks && rival->score >= kConfirmedAnywhere;
  const bool expected = familiar(filter_.now().pose());
  if ((placing_ && steady && (slight || expected)) || (expected && overturns(*rival))) {
    verdict = {.taken_back = placing_ ? placing_->time : lock_.value().began};
    filter_.lose();
    lock_on(time, *rival, verdict);
  } else if (steady && slight && expected && lock_ && newest.place.anchor == PlacePose::kFixed) {
    // The place is right, but the estimate has strayed by more than its sigma.
    filter_.relocate(newest.place, newest.match.offset);
    lock_->last = time;
    verdict.fused = {newest};
    dissent_.clear();
  } else {
    return;
  }
  // One of two accounts was false, and it may be this one.
  placing_ = Placing{time};
  candidates_.clear();
  doubt_ = {};
}

PlaceMonitor::Verdict PlaceMonitor::add(Nanoseconds time, std::vector<Recognition> recognitions,
                                        const Familiar& familiar, std::vector<InnovationRecord>& records) {
  const double own_heading = filter_.now().covariance(at::kHeading, at::kHeading);
  // What was seen while the odometry was lost cannot put it back.
  std::erase_if(recognitions, [&](const Recognition& each) {
    return filter_.check(each.place, each.match.offset).lost &&
           filter_.covariance_of(each.place)(at::kHeading, at::kHeading) >= own_heading;
  });
  std::ranges::stable_sort(recognitions, {}, [&](const Recognition& each) {
    return filter_.covariance_of(each.place).diagonal().head<2>().maxCoeff() + square(match_sigma(each));
  });

  Verdict verdict;
  const Vec3 before = filter_.now().pose().head<3>();
  const bool locked = lock_ && to_seconds(time - lock_->last) < kLockSeconds;
  std::vector<Recognition> doubtful, dissenting;
  std::vector<PlaceFilter::Check> checks, of_fused;
  for (const Recognition& each : recognitions) {
    const PlaceFilter::Check check = filter_.check(each.place, each.match.offset);
    // A false match that passes a tight gate is as good as a true one.
    const bool tight = !check.lost && check.prior_sigma < (locked ? 10 : 2) * match_sigma(each);
    const bool rejected = !check.lost && check.chi_square > kMatchGate;
    if (rejected || (!check.lost && dissent_.fits_better(each, check.chi_square))) dissenting.push_back(each);
    if (rejected) {
      record(time, check, "rejected", records);
    } else if (!tight) {
      doubtful.push_back(each);
      checks.push_back(check);
    } else if (verdict.fused.size() < kMostFusedInALook) {
      if (!lock_) lock_ = {time, time};
      verdict.locked_on = !locked;
      fuse(time, each, verdict);
      of_fused.push_back(check);
      record(time, check, "fused", records);
    }
  }

  std::ranges::stable_sort(dissenting, std::greater(),
                           [](const Recognition& each) { return each.match.strength; });
  dissent_.add(dissenting, filter_.now(), familiar);
  if (!verdict.fused.empty()) {
    candidates_.clear();
  } else {
    candidates_.add(doubtful, filter_.now(), familiar);
    if (const auto candidate = candidates_.leader(); candidate && candidate->looks > 1) {
      const Recognition& newest = candidate->newest;
      const PlaceFilter::Check check = filter_.check(newest.place, newest.match.offset);
      if (check.lost ? candidate->score >= kConfirmedAnywhere && candidate->span >= newest.least_span
                     : candidate->score >= kConfirmed) {
        locked && !check.lost ? fuse(time, newest, verdict) : lock_on(time, *candidate, verdict);
        of_fused.push_back(check);
      }
    }
  }
  for (std::size_t i = 0; i < of_fused.size(); ++i) weigh(verdict.fused[i], of_fused[i]);
  heed_dissent(time, familiar, verdict);
  for (std::size_t i = 0; i < doubtful.size(); ++i) {
    const bool taken = !verdict.fused.empty() && verdict.fused[0].match.place == doubtful[i].match.place;
    record(time, checks[i], !taken ? "waiting" : checks[i].lost ? "reset" : "fused", records);
  }
  if (verdict.fused.empty()) return verdict;
  verdict.shift = (filter_.now().pose().head<3>() - before).norm();
  return verdict;
}

}  // namespace dunlin::places
