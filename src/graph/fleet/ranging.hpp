// Ranges as terms of a graph, with their common scale and their noise.
#pragma once

#include <map>

#include "graph/fleet/fleet.hpp"
#include "graph/path.hpp"

namespace dunlin::graph {

class Ranging {
 public:
  explicit Ranging(Graph& graph);

  /// `far` is null for a range to an anchor.
  void add(const Range& range, const Path& near, const Path* far);

  /// Fills in the counts, the scale and the sigmas.
  void describe(FleetResult& result) const;

 private:
  Graph& graph_;
  Variable scale_;
  std::optional<Level> to_anchors_, mutual_;
  std::vector<int> terms_;
  std::map<std::tuple<std::size_t, std::optional<std::size_t>, Vector3>, Series> links_;
};

}  // namespace dunlin::graph
