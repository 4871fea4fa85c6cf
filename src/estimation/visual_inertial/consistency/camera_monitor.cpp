#include "estimation/visual_inertial/consistency/camera_monitor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimation/visual_inertial/consistency/reopening.hpp"

namespace dunlin {
namespace {

constexpr double kLeastEvidence = 15;  // sightings, in the fading counts
// A pair's ranges rest on these, and a wrong one of them looks much like any other.
const LinkGroups kRangeGroups = LinkGroups().set(LinkGroup::turn).set(LinkGroup::shift).set(LinkGroup::lag);

void add_variance(FilterState& state, int camera, const LinkVector& sigma) {
  const LinkVector most = fault_sigmas(state.further.link(camera));
  for (int i = 0; i < link_at::kSize; ++i) {
    const int index = state.further.at(camera) + i;
    state.covariance.add(index,
                         std::clamp(square(most[i]) - state.covariance(index, index), 0.0, square(sigma[i])));
  }
}

// Every state that has leant on this one becomes as unsure as an error of that sigma in it makes it.
void reopen_dependants(FilterState& state, int index, double sigma) {
  const double variance = state.covariance(index, index);
  if (!(variance > 0) || sigma == 0) return;
  const std::array<Term, 1> probe{{{index, sigma / variance}}};
  const std::span<const double> shift = state.covariance.with(probe);
  state.rows.clear();
  for (int i = 0; i < std::ssize(shift); ++i) state.rows.add_term(i, shift[i]);
  state.rows.end_row(-1, 0);
  state.covariance.add_shared(state.rows.terms(0));
}

// Camera 0 may have turned, or its clock jumped, while the cameras that are linked to it stayed.
void reopen_first_camera(FilterState& state) {
  constexpr double kTurn = radians(3), kLag = 0.03;
  const Transform& mount = state.mount.imu_T_camera;
  Rows& rows = state.rows;
  rows.clear();
  for (int axis = 0; axis <= 3; ++axis) {
    const Vec3 turn = axis < 3 ? Vec3(kTurn * Vec3::Unit(axis)) : Vec3::Zero();
    const double lag = axis < 3 ? 0 : kLag;
    const auto add = [&](int index, const Vec3& values) {
      for (int i = 0; i < 3; ++i) rows.add_term(index + i, values[i]);
    };
    add(at::kCameraRotation, mount.rotation * turn);
    rows.add_term(at::kTimeOffset, lag);
    for (int camera = 1; camera < state.further.cameras(); ++camera) {
      const CameraLink& link = state.further.link(camera);
      if (link.parent != 0) continue;
      add(state.further.at(camera) + link_at::kTurn, -link.parent_T_camera.rotation.transpose() * turn);
      add(state.further.at(camera) + link_at::kShift, skew(link.parent_T_camera.position) * turn);
      rows.add_term(state.further.at(camera) + link_at::kLag, -lag);
    }
    rows.end_row(-1, 0);
    state.covariance.add_shared(rows.terms(axis));
  }
}

}  // namespace

CameraMonitor::CameraMonitor(const Rig& rig) : watches_(rig.cameras()) {
  for (const FurtherCamera& camera : rig.further)
    beliefs_.push_back({camera.link, usual_sigmas(camera.link)});
}

void CameraMonitor::begin(const FilterState& state, const InitialState& start) {
  path_m_ = 0;
  for (int camera = 1; camera < std::ssize(watches_); ++camera) {
    watches_[camera].used = start.partner && start.partner->camera == camera;
    restart_tests(state, camera);
  }
  for (Watch& watch : watches_) watch.fused = watch.rejected = 0;
}

void CameraMonitor::restart_tests(const FilterState& state, int camera) {
  Watch& watch = watches_[camera];
  watch.first = watch.recent = state.link_belief(camera);
  watch.recent_s = 0;
}

void CameraMonitor::accuse(int camera, LinkGroups groups, Nanoseconds now, std::vector<Event>& events) {
  LinkBelief& belief = beliefs_[camera - 1];
  widen(belief, groups);
  LinkGroups& accused = watches_[camera].record.accused;
  if ((groups & ~accused).none()) return;
  accused |= groups;
  std::vector<std::string_view> names;
  for (const LinkGroup& group : kLinkGroups) {
    if (groups[group.id]) names.push_back(group.name);
  }
  events.push_back(
      {now, "camera_disagrees",
       fmt::format("camera {} does not fit camera {} as calibrated, so its {} will be estimated afresh",
                   camera, belief.mean.parent, fmt::join(names, " and "))});
}

void CameraMonitor::prepare(FilterState& state, const FrameSet& set, const RigSightings& seen,
                            double seconds) {
  constexpr double kTurnWalk = 1e-5, kLagWalk = 2e-5;  // rad and s, for each root second
  path_m_ += state.velocity.norm() * seconds;
  for (int camera = 1; camera < std::ssize(watches_); ++camera) {
    Watch& watch = watches_[camera];
    const CameraLink& link = state.further.link(camera);
    const FrameInput &own = set.frames[camera], &parent = set.frames[link.parent];
    LinkVector variance = LinkVector::Zero();
    variance.segment<3>(link_at::kTurn).fill(square(kTurnWalk) * seconds);
    if (!own.missing && (parent.missing || own.stamp != parent.stamp))
      variance[link_at::kLag] = square(kLagWalk) * seconds + square(own.wander_s) + square(set.wander_s);
    // A pair that gave no start has never been checked, and a fault may well be why.
    if (link.paired && seen.present[camera] && !watch.used) {
      constexpr double kUncheckedShare = 0.3;  // of a fault
      const LinkVector sigma = kUncheckedShare * fault_sigmas(link);
      variance.segment<3>(link_at::kTurn) += sigma.segment<3>(link_at::kTurn).cwiseAbs2();
      variance[link_at::kLag] += square(sigma[link_at::kLag]);
      watch.used = true;
    }
    for (int i = 0; i < link_at::kOptic; ++i) state.covariance.add(state.further.at(camera) + i, variance[i]);
    for (LinkBelief* mark : {&watch.first, &watch.recent})
      mark->sigma = (mark->sigma.cwiseAbs2() + variance).cwiseSqrt();
  }
}

bool CameraMonitor::outvoted(int camera) const {
  const Watch& own = watches_[camera];
  return own.rejected > own.fused && std::ranges::any_of(watches_, [](const Watch& other) {
           return other.fused > kLeastEvidence && other.fused > 3 * other.rejected;
         });
}

CameraSet CameraMonitor::check(FilterState& state, double seconds, FrameOutcome& outcome,
                               std::vector<Event>& events) {
  constexpr double kMemorySeconds = 0.5;
  CameraSet changed;
  const double fade = std::exp(-seconds / kMemorySeconds);
  for (int camera = 0; camera < std::ssize(watches_); ++camera) {
    Watch& watch = watches_[camera];
    const auto [fused, rejected] = outcome.visual.cameras[camera];
    watch.record.counts.fused += fused;
    watch.record.counts.rejected += rejected;
    watch.fused = fade * watch.fused + fused;
    watch.rejected = fade * watch.rejected + rejected;
    watch.used = watch.used || fused > 0;
  }
  for (int camera = 0; camera < std::ssize(watches_); ++camera) {
    if (camera > 0 && check_link(state, camera, seconds, events)) {
      changed.set(camera);
    } else if (outvoted(camera)) {
      int& rejected = outcome.visual.rejected;
      rejected = std::max(rejected - outcome.visual.cameras[camera].rejected, 0);
      if (watches_[camera].rejected < kLeastEvidence) continue;
      strike(state, camera, events);
      camera == 0 ? changed.set() : changed.set(camera);
    }
  }
  return changed;
}

// The test since the first shows a calibration that was always wrong, and the recent one a knock.
bool CameraMonitor::check_link(FilterState& state, int camera, double seconds, std::vector<Event>& events) {
  constexpr double kRecentSeconds = 3, kUnseenShare = 2;
  Watch& watch = watches_[camera];
  const LinkBelief now = state.link_belief(camera);
  // When the rest of the rig is reopened, the link is too, and may then move further than the tests allow.
  constexpr double kReopened = 1.1;
  if ((now.sigma.array() > kReopened * watch.recent.sigma.array()).any()) restart_tests(state, camera);
  LinkVerdict verdict = judge_link(watch.first, now);
  if (verdict.accused.none()) verdict = judge_link(watch.recent, now);
  if (verdict.accused.none()) {
    watch.recent_s += seconds;
    if (watch.recent_s > kRecentSeconds) {
      watch.recent = now;
      watch.recent_s = 0;
    }
    return false;
  }
  const LinkVector error = verdict.error.cwiseAbs().cwiseMin(fault_sigmas(now.mean));
  LinkVector sigma = LinkVector::Zero();
  for (const LinkGroup& group : kLinkGroups) {
    if (!verdict.accused[group.id]) continue;
    for (int i = group.first; i < group.first + group.size; ++i) {
      // What the filter has not yet taken up of the error is still in the states that lean on it.
      const double remaining = std::min(square(now.sigma[i] / watch.first.sigma[i]), 1.0);
      reopen_dependants(state, state.further.at(camera) + i, remaining * error[i]);
      sigma[i] = kUnseenShare *
                 (group.id == LinkGroup::lens ? error[i] : error.segment(group.first, group.size).maxCoeff());
    }
  }
  add_variance(state, camera, sigma);
  accuse(camera, verdict.accused, state.time, events);
  restart_tests(state, camera);
  return true;
}

void CameraMonitor::strike(FilterState& state, int camera, std::vector<Event>& events) {
  constexpr double kUnrelatedSeconds = 20, kFirstDropSeconds = 10;
  constexpr int kMostStrikes = 3, kMostDoublings = 4;
  Watch& watch = watches_[camera];
  const double share = watch.rejected / (watch.fused + watch.rejected);
  watch.fused = watch.rejected = 0;
  if (to_seconds(state.time - std::exchange(watch.last_strike, state.time)) > kUnrelatedSeconds)
    watch.strikes = 0;
  if (++watch.strikes >= kMostStrikes) {
    const double seconds = kFirstDropSeconds * (1 << std::min(watch.record.drops++, kMostDoublings));
    watch.last_strike = watch.dropped_until = state.time + to_nanoseconds(seconds);
    watch.strikes = kMostStrikes - 2;
    events.push_back(
        {state.time, "camera_dropped",
         fmt::format(
             "{:.0f}% of camera {}'s points disagree with the other cameras and the IMU, however it is "
             "corrected; it is left out for {:.0f} s",
             100 * share, camera, seconds)});
    return;
  }
  if (camera == 0) {
    reopen_first_camera(state);
    for (int other = 1; other < std::ssize(watches_); ++other) restart_tests(state, other);
    events.push_back(
        {state.time, "camera_disagrees",
         "camera 0 does not fit the other cameras, so its rotation and clock will be estimated afresh"});
    return;
  }
  LinkGroups groups = LinkGroups().set(LinkGroup::turn).set(LinkGroup::lag);
  if (watch.strikes > 1) groups.set();
  LinkBelief wide{state.further.link(camera)};
  widen(wide, groups);
  add_variance(state, camera, wide.sigma);
  accuse(camera, groups, state.time, events);
  restart_tests(state, camera);
}

bool CameraMonitor::refutes_pair(const InitialState& start, const Vec3& velocity, FilterState& state,
                                 std::vector<Event>& events) {
  constexpr double kSureSigmas = 3, kNotableShare = 0.08;
  if (start.partner || start.scale_sigma == 0) return false;
  const Vec3 along = start.velocity.normalized(), own = velocity.normalized();
  const double variance = along.dot(start.covariance.block<3, 3>(at::kVelocity, at::kVelocity) * along) +
                          own.dot(state.velocity_covariance() * own);
  const double miss = std::abs(start.velocity.norm() - velocity.norm());
  if (!(miss > kSureSigmas * std::sqrt(variance) && miss > kNotableShare * velocity.norm())) return false;
  bool refuted = false;
  for (int camera = 1; camera < std::ssize(watches_); ++camera) {
    if (!state.further.link(camera).paired || !watches_[camera].used) continue;
    accuse(camera, kRangeGroups, state.time, events);
    refuted = true;
  }
  constexpr double kLeastSpeed = 0.1;  // m/s
  if (refuted) reopen_past(state, path_m_ * miss / std::max(velocity.norm(), kLeastSpeed));
  return refuted;
}

void CameraMonitor::doubt_pairs() {
  for (int camera = 1; camera < std::ssize(watches_); ++camera) {
    LinkBelief& belief = beliefs_[camera - 1];
    if (belief.mean.paired && watches_[camera].used) widen(belief, kRangeGroups);
  }
}

CameraSet CameraMonitor::dropped(Nanoseconds now) const {
  CameraSet cameras;
  for (std::size_t camera = 0; camera < watches_.size(); ++camera)
    cameras[camera] = now < watches_[camera].dropped_until;
  return cameras;
}

}  // namespace dunlin
