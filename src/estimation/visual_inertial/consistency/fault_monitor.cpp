#include "estimation/visual_inertial/consistency/fault_monitor.hpp"

#include <fmt/core.h>

#include <utility>

#include "estimation/visual_inertial/consistency/handover.hpp"
#include "estimation/visual_inertial/consistency/pose_jump.hpp"
#include "estimation/visual_inertial/consistency/reopening.hpp"

namespace dunlin {
namespace {

constexpr double kPoorGyro = 3e-3;  // rad/s/sqrt(Hz)
constexpr double kSettlingSeconds = 2, kPathMemorySeconds = 3;
// How far off the last few metres of the path may be, as a share of them, when a fault of each kind shows.
constexpr double kStrayedShare = 0.025, kJumpedShare = 0.08, kMiscalibratedShare = 0.22,
                 kUnexplainedShare = 0.6;

std::string names_of(const Suspects& suspects) {
  std::string names;
  for (const Suspect& suspect : kSuspects) {
    if (suspects[suspect.id]) names += fmt::format("{}{}", names.empty() ? "" : " and ", suspect.name);
  }
  return names;
}

// Until the gates open again, nothing says how wrong the filter is.
void let_go(FilterState& state, double seconds) {
  constexpr double kTurn = 0.03, kVelocity = 0.5, kGyroBias = 0.05, kAccelBias = 0.3;  // for each root second
  const double root = std::sqrt(seconds);
  reopen_motion(state, {.turn = kTurn * root, .velocity = kVelocity * root});
  reopen(state, Suspect::gyro_bias, kGyroBias * root);
  reopen(state, Suspect::accel_bias, kAccelBias * root);
}

}  // namespace

void FaultMonitor::begin(Nanoseconds now) {
  health = TrackingHealth(now);
  drift_ = {};
  review_asked_.reset();
}

double FaultMonitor::since_alarm_s(Nanoseconds now) const {
  return last_alarm_ ? to_seconds(now - *last_alarm_) : HUGE_VAL;
}

bool FaultMonitor::check_pose(FilterState& state, int slot, const Sightings& sightings, double noise,
                              double seconds, FrameOutcome& outcome, std::vector<Event>& events) {
  const std::optional<PoseJump> jump = find_pose_jump(state, slot, sightings, noise);
  if (!jump) return false;
  allow_for(*jump, seconds, state);
  // An IMU that is known to be poor is explanation enough.
  if (!excess.patchy() && excess.gyro() < kPoorGyro)
    reopen_causes(*jump, seconds, state.clones[slot].rate.norm(), state);
  excess.add_missed_turn(jump->turn);
  raise_alarm(state, "the pose and the velocity", kJumpedShare, outcome, events);
  return true;
}

void FaultMonitor::check_filter(FilterState& state, Nanoseconds now, double seconds, bool among_traffic,
                                FrameOutcome& outcome, std::vector<Event>& events) {
  constexpr double kSettledSeconds = 1;
  const double fade = std::exp(-seconds / kPathMemorySeconds);
  recent_path_m_ = fade * recent_path_m_ + state.velocity.norm() * seconds;
  doubted_m_ *= fade;
  const DriftMonitor::Reopened reopened =
      drift_.add(state, seconds, since_alarm_s(state.time) > kSettledSeconds);
  for (const Suspect::Id id : {Suspect::gyro_bias, Suspect::accel_bias}) {
    if (reopened.faulty[id] || reopened.strayed[id]) excess.note_moved_bias(id, now);
  }
  if (reopened.faulty.any()) {
    const bool all_along = (reopened.faulty >> Suspect::gyro_scale).any();
    raise_alarm(state, names_of(reopened.faulty), all_along ? kMiscalibratedShare : kJumpedShare, outcome,
                events);
  } else if (reopened.strayed.any()) {
    diagnosis_.note_change(state.time);
    doubt_recent_path(state, kStrayedShare);
  }
  outcome.implausible = implausible(state.rig(), stated_.mean) || VisualUpdate::inside_out(state);
  const bool was_broken = health.broken();
  health.add(now, outcome, events);
  if (health.broken() && !was_broken) break_down(state);
  doubt_scale(state, seconds);
  if (outcome.alarm && health.tracking() != Tracking::good && !excess.patchy())
    doubt_recent_path(state, kUnexplainedShare);
  if ((health.disagrees() && !among_traffic) || health.broken()) {
    let_go(state, seconds);
    diagnosis_.note_trouble(now);
  }
  diagnosis_.add(state, health.tracking() == Tracking::good, excess, events);
}

// It coasts from here, on what it knew before it went wrong.
void FaultMonitor::break_down(FilterState& state) {
  constexpr double kLeeway = 1;  // m/s
  state.set_rig(belief_for_start().mean);
  const double speed = state.velocity.norm(), usual = 2 * recent_path_m_ / kPathMemorySeconds + kLeeway;
  if (speed > usual) {
    state.velocity *= usual / speed;
    reopen_motion(state, {.velocity = usual});
  }
  diagnosis_.note_breakdown();
  doubt_recent_path(state, kUnexplainedShare);
}

// When the IMU is missing for much of the time, the scale wanders further than the filter's model of it
// allows.
void FaultMonitor::doubt_scale(FilterState& state, double seconds) {
  constexpr double kMemorySeconds = 4, kWanderShare = 0.05;  // of the path
  patchy_share_ -= std::expm1(-seconds / kMemorySeconds) * ((excess.patchy() ? 1 : 0) - patchy_share_);
  const double before = scale_doubt_m_;
  scale_doubt_m_ += kWanderShare * square(patchy_share_) * state.velocity.norm() * seconds;
  if (scale_doubt_m_ > before) reopen_past(state, std::sqrt(square(scale_doubt_m_) - square(before)));
}

// A fault does harm for some time before it shows.
void FaultMonitor::doubt_recent_path(FilterState& state, double near_share) {
  constexpr double kFarShare = 0.02, kNearPath = 4;  // m
  const double sigma =
      std::hypot(kFarShare * recent_path_m_, near_share * std::min(recent_path_m_, kNearPath));
  if (sigma > doubted_m_)
    reopen_past(state, std::sqrt(square(sigma) - square(std::exchange(doubted_m_, sigma))));
}

void FaultMonitor::raise_alarm(FilterState& state, std::string_view reopened, double near_share,
                               FrameOutcome& outcome, std::vector<Event>& events) {
  constexpr double kRetellSeconds = 1;
  if (since_alarm_s(state.time) > kRetellSeconds) {
    events.push_back(
        {state.time, "imu_disagrees",
         fmt::format("the pictures and the IMU disagree, so {} will be estimated afresh", reopened)});
  }
  outcome.alarm = true;
  last_alarm_ = state.time;
  seek_review(state.time);
  diagnosis_.note_trouble(state.time);
  doubt_recent_path(state, near_share);
}

bool FaultMonitor::unsettled(Nanoseconds now) const {
  return excess.patchy() || excess.gyro() > kPoorGyro || health.tracking() != Tracking::good ||
         since_alarm_s(now) < kSettlingSeconds;
}

bool FaultMonitor::adrift(const FilterState& state, Nanoseconds now) const {
  constexpr double kCoastSeconds = 1, kLinearShare = 0.3, kHarmlessSigma = 0.25;  // m/s, the last
  if (health.broken()) return true;
  if (health.unaided_s(now) < kCoastSeconds) return false;
  return state.velocity_covariance().trace() > square(kHarmlessSigma + kLinearShare * state.velocity.norm());
}

bool FaultMonitor::wants_start(Nanoseconds now) const {
  constexpr double kLongestReviewSeconds = 8;
  return health.tracking() != Tracking::good ||
         (review_asked_ && to_seconds(now - *review_asked_) < kLongestReviewSeconds);
}

void FaultMonitor::seek_review(Nanoseconds now) { review_asked_ = now; }

RigBelief FaultMonitor::belief_for_start() const {
  return diagnosis_.trusted() ? belief_after(*diagnosis_.trusted(), stated_) : stated_;
}

bool FaultMonitor::prefers(const InitialState& start, FilterState& state) {
  constexpr double kDiffering = 0.75;  // of what would be worth telling
  const RigEstimate fresh{
      start.time, {start.bias, start.mount, start.optics}, start.covariance.diagonal().tail<rig_at::kSize>()};
  const RigVector variance = state.rig_covariance().diagonal();
  const bool differs = std::ranges::any_of(kSuspects, [&](const Suspect& suspect) {
    return fresh.departure(suspect, state.rig(), variance) > kDiffering;
  });
  review_asked_.reset();
  if (!differs) return health.tracking() != Tracking::good;
  doubt_recent_path(state, kMiscalibratedShare);
  diagnosis_.note_trouble(state.time);
  return true;
}

}  // namespace dunlin
