// Bundle adjustment of a part of a network, or of all of it: Gauss-Newton on the stations with the points
// eliminated, and solved anew after each step (variable projection), which follows the long curved valleys
// of a weak network.
#pragma once

#include <limits>

#include "estimation/photogrammetry/bundle/point_terms.hpp"

namespace dunlin::photogrammetry {

struct AdjustmentScope {
  std::vector<int> stations;  ///< placed ones, in order; their drifts and points are free too
  bool shared = false;        ///< and so are the lenses, the biases and the datum
  int points_per_station = std::numeric_limits<int>::max();
  double softness = 1;  ///< of the pixels' loss
};

class Adjustment {
 public:
  /// Triangulates the points that are not yet.
  Adjustment(Network& network, AdjustmentScope scope);

  /// Returns the cost, a robust chi-square.
  double run(int most_steps);

  /// Errors of all the blocks, drawn with the estimate's covariance: [draw][block]. The same every time.
  /// Empty if the equations are singular.
  std::vector<std::vector<BlockVector>> draw_errors(int count);

  /// Of each lens's logarithm, by the equations as they stand. The shared blocks must be in the scope.
  struct FocalEstimate {
    double value, sigma;
  };
  std::vector<FocalEstimate> focal_estimates();

  [[nodiscard]] const std::vector<int>& points() const { return points_; }

 private:
  struct Snapshot {
    std::vector<Transform> poses;
    std::vector<BlockVector> values;
    std::vector<Vec3> locals;
  };

  void choose_points();
  [[nodiscard]] std::vector<std::vector<int>> cliques() const;
  double settle_points();
  void linearise(double depth_prior);
  void add(const ScalarTerm& term);
  void add(EliminatedPoint& point);
  bool factor(double depth_prior, double damping);
  [[nodiscard]] double safe_share(const std::vector<BlockVector>& step) const;
  [[nodiscard]] std::vector<BlockVector> covariance_with_focal(int lens) const;
  void keep_vague_focals(std::vector<BlockVector>& step) const;
  [[nodiscard]] Snapshot snapshot() const;
  void move(const Snapshot& from, const std::vector<BlockVector>& step, double share);

  Network& network_;
  AdjustmentScope scope_;
  std::vector<int> points_;
  std::vector<int> blocks_;  // the free ones, stations first
  std::vector<int> slots_;   // where each block is among those; negative if it is held
  std::optional<BlockCholesky> system_;
  std::vector<BlockVector> descent_;
};

/// The share of a depth's guess that counts toward a covariance: thousands of guesses are no measurement.
constexpr double kGuessInCovariance = 1e-4;

}  // namespace dunlin::photogrammetry
