#include "navigator/flight_history.hpp"

#include <fmt/core.h>

#include "estimation/smoother/smoother.hpp"
#include "navigator/local/body_view.hpp"
#include "navigator/state_frames.hpp"

namespace dunlin {
namespace {

/// The fixes that stand, and what a take-over began from wherever none follows it.
std::vector<GnssFix> fixes_of(const GnssMonitor& monitor, double latency_s) {
  constexpr Nanoseconds kSoon = 2'000'000'000;
  std::vector<GnssFix> fixes = monitor.standing();
  for (GnssFix prior : monitor.priors()) {
    const auto next = std::ranges::lower_bound(monitor.standing(), prior.time, {}, &GnssFix::time);
    if (next != monitor.standing().end() && next->time - prior.time < kSoon) continue;
    prior.time += to_nanoseconds(latency_s);
    fixes.push_back(prior);
  }
  return fixes;
}

/// A lost odometry's velocity errs more and more, and the same way throughout. The smoother forgets an edge's
/// error within seconds, so each is given its share of the whole.
void doubt_lost_edges(std::vector<Edge>& edges, std::span<const State> states,
                      std::span<const Leader> leaders) {
  std::optional<Nanoseconds> lost_since;
  std::size_t next = 0;
  for (Edge& edge : edges) {
    for (; next < states.size() && states[next].time <= edge.to.time; ++next) {
      const bool lost = leaders[next] == Leader::camera && states[next].tracking == Tracking::lost;
      lost_since = lost ? lost_since.value_or(states[next].time) : std::optional<Nanoseconds>();
    }
    if (!lost_since) continue;
    const double lost_s = to_seconds(edge.to.time - *lost_since);
    for (const int diagonal : {0, 5})
      edge.covariance[diagonal] +=
          square(kLostSlip * lost_s / 2) * lost_s * to_seconds(edge.to.time - edge.from.time);
  }
}

std::vector<smoother::AdjustedSpan> spans_of(const flight_bundle::FlightAdjustment& adjustment) {
  std::vector<smoother::AdjustedSpan> spans;
  for (const auto& keyframes : adjustment.spans) {
    spans.emplace_back();
    for (const auto& [time, pose, velocity] : keyframes) spans.back().push_back({time, pose, velocity});
  }
  return spans;
}

}  // namespace

const flight_bundle::FlightAdjustment& FlightHistory::adjustment() const {
  if (keyframes_ != nullptr && adjusted_states_ != states_.size())
    adjustment_ = flight_bundle::adjust(*keyframes_);
  adjusted_states_ = states_.size();
  return adjustment_;
}

void FlightHistory::summarise(Summary& summary) const {
  const std::vector<flight_bundle::WindowFault>& refusals = adjustment_.refusals;
  if (refusals.empty()) return;
  double seconds = 0;
  for (const flight_bundle::WindowFault& refusal : refusals) seconds += to_seconds(refusal.to - refusal.from);
  summary.warnings.push_back(
      fmt::format("For {:.0f} s, first at {:.0f} s after the first state, the smoothed path has the filter's "
                  "motion and not the bundle adjustment's: {}.",
                  seconds, std::max(to_seconds(refusals.front().from - states_.front().time), 0.0),
                  refusals.front().reason));
}

void FlightHistory::smooth_visual(std::vector<State>& states, const WorldEstimator& world,
                                  const GroundEvidence& evidence, std::span<const PlaceFix> places) const {
  constexpr Nanoseconds kBeforeState = 1'000'000'000;  // a filter begins at an exposure
  const auto first = std::ranges::find(leaders_, Leader::camera) - leaders_.begin();
  const auto end = leaders_.rend() - std::find(leaders_.rbegin(), leaders_.rend(), Leader::camera);
  if (first >= end) return;
  const std::span<const State> span = std::span(states_).subspan(first, end - first);
  std::vector<Edge> edges = edges_;
  std::erase_if(edges, [&](const Edge& edge) {
    return edge.from.time < span.front().time - kBeforeState ||
           edge.to.time > span.back().time + kBeforeState;
  });
  doubt_lost_edges(edges, span, std::span(leaders_).subspan(first));
  const GnssCalibration receiver = world.calibration();
  const std::vector<State> better =
      smoother::smooth(span, edges, fixes_of(world.monitor(), receiver.latency_s), receiver, world.origin(),
                       evidence, places, spans_of(adjustment()));
  for (auto i = first; i < end; ++i) {
    if (leaders_[i] == Leader::camera) states[i] = better[i - first];
  }
}

// What has been learnt since may have shown the first fixes to be false, which their own smoother never
// hears.
void FlightHistory::join_start(std::vector<State>& states, const Geodetic& origin) const {
  constexpr double kApartSigmas = 3;
  const auto next = std::ranges::find_if(leaders_, [](Leader leader) { return leader != Leader::inertial; }) -
                    leaders_.begin();
  if (next == 0 || next == std::ssize(states) || !states[next].place || !states[next - 1].place) return;
  const State &before = states[next - 1], &after = states[next];
  const Vec3 step = to_vec(after.world_T_body.position) - to_vec(before.world_T_body.position) -
                    to_seconds(after.time - before.time) * to_vec(after.velocity);
  const bool apart = step.cwiseQuotient(to_vec(before.position_sigma)).norm() > kApartSigmas;
  // A start that never showed its heading has it from what followed.
  const Mat3 turn =
      !before.north_known && after.north_known
          ? yaw_rotation(heading_between(to_rotation(before.world_T_body.rotation),
                                         to_rotation(after.world_T_body.rotation) *
                                             to_rotation(after.odometry_T_body.rotation).transpose() *
                                             to_rotation(before.odometry_T_body.rotation)))
          : Mat3::Identity();
  const Vec3 doubt = to_vec(after.position_sigma).cwiseAbs2();
  const WorldFrame world(origin);
  for (State& state : std::span(states).first(next)) {
    if (!state.place) continue;
    state.world_T_body.rotation = to_quaternion(turn * to_rotation(state.world_T_body.rotation));
    state.world_T_body.position = to_array(to_vec(state.world_T_body.position) + step);
    state.place = world.place_of(to_vec(state.world_T_body.position));
    if (apart) widen(state.position_sigma, doubt);
  }
}

std::vector<State> FlightHistory::smoothed(const WorldEstimator& world, const GroundEvidence& evidence,
                                           std::span<const PlaceFix> places,
                                           const InertialNavigation& inertial,
                                           const std::optional<Geodetic>& origin) const {
  std::vector<State> states = states_;
  smooth_visual(states, world, evidence, places);
  std::vector<State*> led;
  for (std::size_t i = 0; i < states.size(); ++i) {
    if (leaders_[i] == Leader::inertial) led.push_back(&states[i]);
  }
  inertial.smooth(led, origin);
  if (origin) join_start(states, *origin);
  // A smoothed position may be further from the truth than the causal one, by as much as they are apart.
  for (std::size_t i = 0; i < states.size(); ++i) {
    std::optional<double>& protection = states[i].protection;
    if (protection && states[i].place)
      *protection += WorldFrame(*states[i].place).position_of(states_[i].place.value()).head<2>().norm();
  }
  return states;
}

}  // namespace dunlin
