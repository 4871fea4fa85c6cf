#include "graph/solver/graph.hpp"

#include <algorithm>

namespace dunlin::graph {

Variable Graph::add_variable(int size) {
  offsets_.push_back(offsets_.back() + size);
  values_.resize(offsets_.back());
  return variable_count() - 1;
}

Level Graph::add_level(double least, double most) {
  levels_.push_back({least, most});
  return static_cast<Level>(levels_.size()) - 1;
}

int Graph::add(Term term) {
  terms_.push_back(std::move(term));
  return static_cast<int>(terms_.size()) - 1;
}

Values Graph::values(std::span<const Variable> variables) const {
  Values joined = Values::Zero();
  double* end = joined.data();
  for (const Variable variable : variables) end = std::copy_n(data(variable), size(variable), end);
  return joined;
}

Linearised Graph::linearise(const Term& term, const Values& values) const {
  Linearised result = term.factor->at(values);
  for (int row = 0; row < kMaxRows; ++row) {
    if (term.levels[row] == 0) continue;
    const double gain = 1 / levels_[term.levels[row]].scale;
    result.residual[row] *= gain;
    result.jacobian.row(row) *= gain;
  }
  return result;
}

double kernel_weight(const Term& term, const Linearised& linearised) {
  return term.robust ? 1 / (1 + linearised.residual.squaredNorm() / kernel_width_squared(term)) : 1;
}

int count_outliers(const Graph& graph, std::span<const int> terms) {
  constexpr double kOutlierWeight = 0.25;  // 5.2 sigmas for a single row
  return static_cast<int>(std::ranges::count_if(terms, [&](int index) {
    const Term& term = graph.terms()[index];
    return kernel_weight(term, graph.linearise(term)) < kOutlierWeight;
  }));
}

}  // namespace dunlin::graph
