#include "estimation/smoother/smoother.hpp"

#include <algorithm>

#include "estimation/smoother/estimate.hpp"
#include "estimation/smoother/gnss.hpp"
#include "estimation/smoother/ground.hpp"
#include "estimation/smoother/solver/noise.hpp"

namespace dunlin::smoother {

namespace {

// Fixes in quick succession share most of their error, so a long flight can spare the memory they take.
void thin(std::vector<GraphFix>& fixes) {
  constexpr std::int64_t kPlenty = 3000;
  constexpr Nanoseconds kWidestSpacing = 950'000'000;
  if (std::ssize(fixes) <= kPlenty) return;
  const Nanoseconds spacing = std::min((fixes.back().time - fixes.front().time) / kPlenty, kWidestSpacing);
  std::size_t kept = 1;
  for (const GraphFix& fix : fixes) {
    if (fix.time - fixes[kept - 1].time > spacing) fixes[kept++] = fix;
  }
  fixes.resize(kept);
}

// A first guess for a flight with no GNSS: the causal estimate, wherever that had a place.
ChainPlacement fit_to_states(const Track& track, std::span<const State> states) {
  constexpr std::ptrdiff_t kPlenty = 500;
  std::vector<GraphFix> fixes;
  for (auto i = std::ssize(states) - 1; i >= 0 && states[i].place; i -= std::ssize(states) / kPlenty + 1) {
    const State& state = states[i];
    fixes.push_back({state.time, to_vec(state.world_T_body.position), to_vec(state.velocity),
                     Mat3::Identity(), Vec3::Ones(), 1});
  }
  return fit_to_fixes(track, fixes).placement;
}

ChainPlacement fit_to_place(const Track& track, const PlaceFix& fix) {
  const Transform body = track.motion.at(fix.time).pose;
  const double turn = heading_between(body.rotation, fix.world_T_body.rotation);
  return {.turn = turn, .position = fix.world_T_body.position - yaw_rotation(turn) * body.position};
}

/// The graph takes the map as exact, so its own error is added.
void put_in_map(std::span<const PlaceFix> fixes, State& state) {
  const auto next = std::ranges::lower_bound(fixes.first(fixes.size() - 1), state.time, {}, &PlaceFix::time);
  state.position_sigma =
      to_array((to_vec(state.position_sigma).cwiseAbs2() + next->map_sigma.cwiseAbs2()).cwiseSqrt());
  state.in_map = true;
}

/// For a flight that nothing ties to the world but its start. Loops and the bundle give its shape; where it
/// lies, and so how well that is known, stay as the causal estimate has them.
void reshape(Track track, std::span<const LoopClosure> loops, const std::optional<WorldFrame>& earth,
             std::vector<State>& states) {
  ChainPlacement placement;
  if (earth) {
    placement.turn = fit_to_states(track, states).turn;
    placement.position = to_vec(states.front().world_T_body.position) -
                         yaw_rotation(placement.turn) * track.motion.at(states.front().time).pose.position;
  }
  Graph graph;
  NodeChain path(graph, std::move(track), placement, NodeChain::Start::known);
  if (earth) {
    path.follow(*earth);
    path.reckon_from(0);
  }
  add_loops(graph, path, loops);
  if (!loops.empty()) solve_from_afar(graph, {.tolerance = 1e-3});
  for (State& state : states) {
    state.world_T_body = to_pose(path.pose(state.time));
    state.velocity = to_array(path.velocity(state.time).value(graph));
    if (earth) state.place = earth->place_of(to_vec(state.world_T_body.position));
  }
}

}  // namespace

std::vector<State> smooth(std::span<const State> states, std::span<const Edge> edges,
                          std::span<const GnssFix> fixes, const GnssCalibration& receiver,
                          const std::optional<Geodetic>& origin, const GroundEvidence& ground,
                          std::span<const PlaceFix> places, std::span<const AdjustedSpan> adjusted) {
  constexpr int kNoiseRounds = 4;
  std::vector<State> smoothed(states.begin(), states.end());
  const bool grounded = !ground.fixes.empty() || !ground.bearings.empty() || !places.empty();
  const bool loose = fixes.empty() && !grounded;
  // Chaining the filter's edges measures no better than its states, which also take in corrections to the
  // past.
  if (states.empty() || (loose && ground.loops.empty() && adjusted.empty())) return smoothed;

  std::optional<WorldFrame> earth;
  if (origin || !fixes.empty()) earth.emplace(origin ? *origin : place_of(fixes.front()));
  Track track = adjusted_track(states, edges, adjusted,
                               loose && ground.loops.empty() ? Elsewhere::states : Elsewhere::edges);
  if (loose && (earth || ground.loops.empty())) {
    if (!earth || (states.front().place && states.back().place))
      reshape(std::move(track), ground.loops, earth, smoothed);
    return smoothed;
  }
  std::vector<GraphFix> placed;
  if (earth) {
    placed = to_world(fixes, receiver.latency_s, *earth, track);
    if (placed.empty() && !(grounded && states.back().place)) return smoothed;
  }
  thin(placed);

  // Fixes on a map with no heights leave the height as unknown as the causal estimate has it.
  const auto has_height = [](const MapFix& fix) { return fix.height_sigma.has_value(); };
  const bool heightless = earth && placed.empty() && places.empty() && ground.bearings.empty() &&
                          std::ranges::none_of(ground.fixes, has_height);
  using enum NodeChain::Start;

  Graph graph;
  const ChainPlacement placement = !places.empty() ? fit_to_place(track, places[places.size() / 2])
                                   : !earth        ? ChainPlacement{}
                                   : grounded || !ground.headings.empty()
                                       ? fit_to_states(track, states)
                                       : fit_to_fixes(track, placed).placement;
  NodeChain path(graph, std::move(track), placement,
                 heightless                 ? height_known
                 : earth || !places.empty() ? unknown
                                            : known);
  add_place_fixes(graph, path, places);
  add_loops(graph, path, ground.loops);
  if (earth) {
    path.follow(*earth);
    if (!placed.empty()) add_fixes(graph, path, placed, to_vec(receiver.antenna), add_datum(graph, true));
    add_map_fixes(graph, path, ground.fixes, *earth);
    add_bearings(graph, path, ground.bearings, *earth);
    add_headings(graph, path, ground.headings);
  }
  solve_from_afar(graph, {.tolerance = 1e-3});
  if (earth) path.follow(*earth);
  learn_noise(graph, kNoiseRounds);

  const Marginals marginals(graph);
  for (State& state : smoothed) {
    estimate(graph, marginals, path, state);
    if (!places.empty()) put_in_map(places, state);
    if (heightless) state.position_sigma[2] = states.back().position_sigma[2];
    if (earth) state.place = earth->place_of(to_vec(state.world_T_body.position));
  }
  return smoothed;
}

}  // namespace dunlin::smoother
