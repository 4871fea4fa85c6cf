#include "graph/solver/noise.hpp"

#include <algorithm>

namespace dunlin::graph {
namespace {

constexpr double kStatedWorth = 2;      // a stated level counts as this many residuals
constexpr double kKeptByKernel = 0.77;  // of a normal variance, when weighted by the kernel's square
constexpr double kSettledRatio = 1.1;

struct Evidence {
  double squares = 0;
  double redundancy = 0;  // how many residuals are left over after the fit has taken its share
};

std::vector<Evidence> gather_evidence(const Graph& graph) {
  const Marginals marginals(graph);
  std::vector<Evidence> evidence(graph.levels().size());
  for (const Term& term : graph.terms()) {
    if (term.levels == RowLevels{}) continue;
    const Linearised linear = graph.linearise(term);
    const Mat<kMaxColumns> covariance = marginals.joint(term.variables);
    // Squared, so that a gross outlier adds nothing at all.
    const double weight = kernel_weight(term, linear), share = square(weight);
    for (int row = 0; row < term.factor->rows(); ++row) {
      const Values slope = linear.jacobian.row(row);
      Evidence& sum = evidence[term.levels[row]];
      sum.squares += share * square(linear.residual[row]) / (term.robust ? kKeptByKernel : 1);
      sum.redundancy += share * std::clamp(1 - weight * slope.dot(covariance.lazyProduct(slope)), 0.0, 1.0);
    }
  }
  return evidence;
}

// Returns the largest ratio by which a level changed.
double update_levels(Graph& graph) {
  const std::vector<Evidence> evidence = gather_evidence(graph);
  double largest = 1;
  for (std::size_t i = 0; i < evidence.size(); ++i) {
    NoiseLevel& level = graph.levels()[i];
    const double variance =
        (square(level.scale) * evidence[i].squares + kStatedWorth) / (evidence[i].redundancy + kStatedWorth);
    if (!std::isfinite(variance)) continue;
    const double scale = std::clamp(std::sqrt(variance), level.least, level.most);
    largest = std::max({largest, scale / level.scale, level.scale / scale});
    level.scale = scale;
  }
  return largest;
}

}  // namespace

SolveSummary learn_noise(Graph& graph, int max_rounds) {
  constexpr int kIterationsPerRound = 3;
  for (int round = 1; update_levels(graph) > kSettledRatio && round < max_rounds; ++round)
    solve(graph, {.max_iterations = kIterationsPerRound, .tolerance = 1e-3});
  return solve(graph, {.tolerance = 1e-5});
}

}  // namespace dunlin::graph
