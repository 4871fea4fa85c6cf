#include "graph/smoother.hpp"

#include "graph/estimate.hpp"
#include "graph/gnss.hpp"
#include "graph/solver/noise.hpp"

namespace dunlin::graph {

namespace {

// Fixes in quick succession share most of their error, so a long flight can spare the memory they take.
void thin(std::vector<WorldFix>& fixes) {
  constexpr std::int64_t kPlenty = 3000;
  constexpr Nanoseconds kWidestSpacing = 950'000'000;
  if (std::ssize(fixes) <= kPlenty) return;
  const Nanoseconds spacing = std::min((fixes.back().time - fixes.front().time) / kPlenty, kWidestSpacing);
  std::size_t kept = 1;
  for (const WorldFix& fix : fixes) {
    if (fix.time - fixes[kept - 1].time > spacing) fixes[kept++] = fix;
  }
  fixes.resize(kept);
}

}  // namespace

std::vector<State> smooth(std::span<const State> states, std::span<const Edge> edges,
                          std::span<const GnssFix> fixes, const GnssCalibration& receiver,
                          const std::optional<Geodetic>& origin) {
  constexpr int kNoiseRounds = 4;

  // Chaining the edges measures no better than the states, which also take in corrections to the past.
  if (states.empty() || fixes.empty()) return {states.begin(), states.end()};

  const WorldFrame earth(origin.value_or(place_of(fixes.front())));
  Track track = track_of_edges(Motion::of_states(states), edges);
  std::vector<WorldFix> placed = to_world(fixes, receiver.latency_s, earth, track);
  if (placed.empty()) return {states.begin(), states.end()};
  thin(placed);

  Graph graph;
  const Placement placement = fit_to_fixes(track, placed).placement;
  Path path(graph, std::move(track), placement, Path::Start::unknown);
  path.follow(earth);
  add_fixes(graph, path, placed, to_vec(receiver.antenna), add_datum(graph, true));
  solve_from_afar(graph, {.tolerance = 1e-3});
  path.follow(earth);
  learn_noise(graph, kNoiseRounds);

  const Marginals marginals(graph);
  std::vector<State> smoothed(states.begin(), states.end());
  for (State& state : smoothed) {
    estimate(graph, marginals, path, state);
    state.place = earth.place_of(to_vec(state.world_T_body.position));
  }
  return smoothed;
}

}  // namespace dunlin::graph
