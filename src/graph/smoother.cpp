#include "graph/smoother.hpp"

#include "graph/gnss.hpp"
#include "graph/solver/noise.hpp"

namespace dunlin::graph {
namespace {

constexpr int kSmootherNoiseRounds = 4;

Vector3 sigma_of(const Graph& graph, const Attachment& attachment, const Mat<PathVector::kColumns>& nodes) {
  const auto jacobian = attachment.vector.at(graph.values(attachment.nodes)).jacobian;
  Vec3 variance = jacobian.lazyProduct(nodes).cwiseProduct(jacobian).rowwise().sum().cwiseMax(0);
  // A heading that is barely known swings the path through an arc, which has an extent along the track too.
  const double swing = std::min(nodes(3, 3), 1.0) / 2;
  variance.head<2>().array() += swing * variance.head<2>().sum();
  return to_array((variance.array() + square(attachment.sigma)).sqrt());
}

void describe(const Graph& graph, const Path& path, const WorldFrame& earth, std::vector<State>& states) {
  const Marginals marginals(graph);
  for (State& state : states) {
    const Attachment position = path.position(state.time), velocity = path.velocity(state.time);
    const Mat<PathVector::kColumns> nodes =
        marginals.joint(position.nodes).topLeftCorner<PathVector::kColumns, PathVector::kColumns>();
    state.world_T_body = to_pose(path.pose(state.time));
    state.velocity = to_array(velocity.value(graph));
    state.position_sigma = sigma_of(graph, position, nodes);
    state.velocity_sigma = sigma_of(graph, velocity, nodes);
    state.place = earth.place_of(to_vec(state.world_T_body.position));
  }
}

}  // namespace

std::vector<State> smooth(std::span<const State> states, std::span<const Edge> edges,
                          std::span<const GnssFix> fixes, const GnssCalibration& receiver,
                          const std::optional<Geodetic>& origin) {
  std::vector<State> smoothed(states.begin(), states.end());
  if (states.empty() || fixes.empty()) return smoothed;

  const WorldFrame earth(
      origin.value_or(Geodetic{fixes[0].latitude_deg, fixes[0].longitude_deg, fixes[0].height}));
  Graph graph;
  Path path(graph, track_of_edges(Motion::of_states(states), edges));
  const std::vector<WorldFix> placed = to_world(fixes, receiver.latency_s, earth, path);
  if (placed.empty()) return smoothed;
  path.place(fit_to_fixes(path, placed).placement);
  path.hold_start(false);
  path.follow(earth);
  add_fixes(graph, path, placed, to_vec(receiver.antenna));
  solve_from_afar(graph, {.tolerance = 1e-3});
  path.follow(earth);
  learn_noise(graph, kSmootherNoiseRounds);
  describe(graph, path, earth, smoothed);
  return smoothed;
}

}  // namespace dunlin::graph
