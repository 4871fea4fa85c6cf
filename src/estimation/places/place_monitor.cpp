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

double match_sigma(const Recognition& recognition) {
  return std::sqrt(recognition.match.offset.covariance.diagonal().head<2>().maxCoeff());
}

}  // namespace

void PlaceMonitor::step(const OdometryStep& from, const OdometryStep& to) {
  filter_.step(from, to);
  candidates_.step(from, to);
  dissent_.step(from, to);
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
  filter_.fuse(
      recognition.place, recognition.match.offset,
      to_seconds(time - lock_->last) / kSharedSeconds + (id != lock_->place ? kLifetimesOfAPlace : 0));
  if (verdict.fused.empty()) lock_->evidence += recognition.match.strength;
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
  std::vector<Recognition> doubtful, missed;
  std::vector<PlaceFilter::Check> checks;
  for (const Recognition& each : recognitions) {
    const PlaceFilter::Check check = filter_.check(each.place, each.match.offset);
    // A false match that passes a tight gate is as good as a true one.
    const bool tight = !check.lost && check.prior_sigma < (locked ? 10 : 2) * match_sigma(each);
    if (!check.lost && check.chi_square > kMatchGate) {
      missed.push_back(each);
      record(time, check, "rejected", records);
    } else if (!tight) {
      doubtful.push_back(each);
      checks.push_back(check);
    } else if (verdict.fused.size() < kMostFusedInALook) {
      if (!lock_) lock_ = {time, time};
      verdict.locked_on = !locked;
      fuse(time, each, verdict);
      record(time, check, "fused", records);
    }
  }

  if (!verdict.fused.empty()) {
    candidates_.clear();
  } else {
    std::ranges::stable_sort(missed, std::greater(),
                             [](const Recognition& each) { return each.match.strength; });
    candidates_.add(doubtful, filter_.now(), familiar);
    dissent_.add(missed, filter_.now(), familiar);
    const auto candidate = candidates_.leader(), rival = dissent_.leader();
    if (rival && rival->looks > 1) {
      // One that is further off is a look-alike.
      constexpr double kNearbySigmas = 30;
      const double miss =
          filter_.check(rival->newest.place, rival->newest.match.offset).residual.head<3>().norm();
      if (miss < kNearbySigmas * match_sigma(rival->newest)) doubt_ = miss;
    }
    const bool anywhere =
        candidate && filter_.check(candidate->newest.place, candidate->newest.match.offset).lost;
    if (candidate && candidate->looks > 1 &&
        candidate->score >= (anywhere ? kConfirmedAnywhere : kConfirmed) &&
        (!anywhere || candidate->span >= candidate->newest.least_span)) {
      locked && !anywhere ? fuse(time, candidate->newest, verdict) : lock_on(time, *candidate, verdict);
    } else if (rival && familiar(filter_.now().pose()) && overturns(*rival)) {
      verdict.taken_back = lock_->began;
      filter_.lose();
      candidates_.clear();
      lock_on(time, *rival, verdict);
    }
  }
  for (std::size_t i = 0; i < doubtful.size(); ++i) {
    const bool taken = !verdict.fused.empty() && verdict.fused[0].match.place == doubtful[i].match.place;
    record(time, checks[i], !taken ? "waiting" : checks[i].lost ? "reset" : "fused", records);
  }
  if (verdict.fused.empty()) return verdict;
  dissent_.clear();
  doubt_ = 0;
  verdict.shift = (filter_.now().pose().head<3>() - before).norm();
  return verdict;
}

}  // namespace dunlin::places
