#include "graph/smoother.hpp"

#include "graph/estimate.hpp"
#include "graph/gnss.hpp"
#include "graph/solver/noise.hpp"

namespace dunlin::graph {

std::vector<State> smooth(std::span<const State> states, std::span<const Edge> edges,
                          std::span<const GnssFix> fixes, const GnssCalibration& receiver,
                          const std::optional<Geodetic>& origin) {
  constexpr int kNoiseRounds = 4;
  std::vector<State> smoothed(states.begin(), states.end());
  // Chaining the edges measures no better than the states, which also take in corrections to the past.
  if (states.empty() || fixes.empty()) return smoothed;

  const WorldFrame earth(origin.value_or(place_of(fixes.front())));
  Track track = track_of_edges(Motion::of_states(states), edges);
  const std::vector<WorldFix> placed = to_world(fixes, receiver.latency_s, earth, track);
  if (placed.empty()) return smoothed;

  Graph graph;
  const Placement placement = fit_to_fixes(track, placed).placement;
  Path path(graph, std::move(track), placement, Path::Start::unknown);
  path.follow(earth);
  add_fixes(graph, path, placed, to_vec(receiver.antenna), add_datum(graph, true));
  solve_from_afar(graph, {.tolerance = 1e-3});
  path.follow(earth);
  learn_noise(graph, kNoiseRounds);

  const Marginals marginals(graph);
  for (State& state : smoothed) {
    estimate(graph, marginals, path, state);
    state.place = earth.place_of(to_vec(state.world_T_body.position));
  }
  return smoothed;
}

}  // namespace dunlin::graph
