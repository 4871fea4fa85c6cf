// A Markov random field, solved by sequential tree-reweighted message passing (TRW-S; Kolmogorov, 2006).
#include "mapping/mosaic/seams.hpp"

namespace dunlin::mosaic {
namespace {

using ViewCosts = std::array<float, kViewsKept>;

// East, south, west and north: the first two lead on through the grid, and the others back.
constexpr std::array<std::array<int, 2>, 4> kWays{{{0, 1}, {1, 0}, {0, -1}, {-1, 0}}};
constexpr float kViewWeight = 0.15;    // a poorer view, for each cell, against ...
constexpr float kSeamCost = 0.1;       // ... a cell's length of any seam
constexpr float kMismatchWeight = 10;  // and the difference of tones across it
constexpr float kUncompared = 0.15;    // that difference, where one picture does not see the cell

float mismatch(const Overlaps::Stack& stack, const CellView& own, int other_layer) {
  for (const CellView& other : stack.used()) {
    if (other.layer == other_layer)
      return (std::abs(own.tone[0] - other.tone[0]) + std::abs(own.tone[1] - other.tone[1]) +
              std::abs(own.tone[2] - other.tone[2])) /
             3;
  }
  return kUncompared;
}

float seam_cost(const Overlaps::Stack& a, int in_a, const Overlaps::Stack& b, int in_b) {
  const CellView &first = a.views[in_a], &second = b.views[in_b];
  if (first.layer == second.layer) return 0;
  return kSeamCost +
         kMismatchWeight * (mismatch(a, first, second.layer) + mismatch(b, second, first.layer)) / 2;
}

class SeamField {
 public:
  explicit SeamField(const Overlaps& overlaps) : overlaps_(overlaps), inbox_(overlaps.stacks().size()) {}

  void sweep(bool onward) {
    const CellGrid& grid = overlaps_.grid();
    for (int step = 0; step < grid.size(); ++step) {
      const int cell = onward ? step : grid.size() - 1 - step;
      send(cell / grid.columns, cell % grid.columns, onward ? 0 : 2);
    }
  }

  /// Each cell in turn, given those already chosen and the messages of the rest.
  [[nodiscard]] std::vector<int> layers() const {
    const CellGrid& grid = overlaps_.grid();
    std::vector<int> layers(grid.size(), -1), chosen(inbox_.size());
    for (int cell = 0; cell < grid.size(); ++cell) {
      const int row = cell / grid.columns, column = cell % grid.columns, own = overlaps_.index(row, column);
      if (own < 0) continue;
      const Overlaps::Stack& stack = overlaps_.stacks()[own];
      ViewCosts costs = beliefs(own, 2);
      for (const int way : {2, 3}) {
        const int other = overlaps_.index(row + kWays[way][0], column + kWays[way][1]);
        for (int i = 0; other >= 0 && i < stack.count; ++i)
          costs[i] += seam_cost(stack, i, overlaps_.stacks()[other], chosen[other]);
      }
      chosen[own] =
          static_cast<int>(std::min_element(costs.begin(), costs.begin() + stack.count) - costs.begin());
      layers[cell] = stack.views[chosen[own]].layer;
    }
    return layers;
  }

 private:
  /// With the messages from the first so many ways.
  [[nodiscard]] ViewCosts beliefs(int own, int ways) const {
    const Overlaps::Stack& stack = overlaps_.stacks()[own];
    ViewCosts costs{};
    for (int i = 0; i < stack.count; ++i) {
      costs[i] = kViewWeight * stack.views[i].cost;
      for (int way = 0; way < ways; ++way) costs[i] += inbox_[own][way][i];
    }
    return costs;
  }

  void send(int row, int column, int first_way) {
    const int own = overlaps_.index(row, column);
    if (own < 0) return;
    const Overlaps::Stack& stack = overlaps_.stacks()[own];
    const ViewCosts costs = beliefs(own, 4);
    for (const int way : {first_way, first_way + 1}) {
      const int other = overlaps_.index(row + kWays[way][0], column + kWays[way][1]);
      if (other < 0) continue;
      const Overlaps::Stack& theirs = overlaps_.stacks()[other];
      ViewCosts& message = inbox_[other][(way + 2) % 4];
      message.fill(INFINITY);
      for (int j = 0; j < theirs.count; ++j) {
        for (int i = 0; i < stack.count; ++i) {
          const float from = costs[i] / 2 - inbox_[own][way][i];
          if (from < message[j]) message[j] = std::min(message[j], from + seam_cost(stack, i, theirs, j));
        }
      }
      const float least = std::ranges::min(message);
      for (float& value : message) value -= least;
    }
  }

  const Overlaps& overlaps_;
  std::vector<std::array<ViewCosts, 4>> inbox_;  // of each stack, from each way
};

}  // namespace

std::vector<int> choose_layers(const Overlaps& overlaps) {
  constexpr int kRounds = 6;
  SeamField field(overlaps);
  for (int round = 0; round < 2 * kRounds; ++round) field.sweep(round % 2 == 0);
  return field.layers();
}

}  // namespace dunlin::mosaic
