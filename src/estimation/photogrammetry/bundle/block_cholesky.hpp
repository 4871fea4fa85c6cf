// Sparse normal equations whose unknowns come in blocks of one size, and their Cholesky factor.
#pragma once

#include <vector>

#include "core/geometry/rotation.hpp"

namespace dunlin::photogrammetry {

constexpr int kBlock = 8;  ///< whole vector registers; a block may leave some of its unknowns unused
using BlockVector = Vec<kBlock>;
using BlockMatrix = Mat<kBlock>;

class BlockCholesky {
 public:
  /// Each clique lists blocks that one term joins.
  BlockCholesky(int blocks, const std::vector<std::vector<int>>& cliques);

  /// Only the entries whose row is not before their column are kept.
  [[nodiscard]] bool before(int a, int b) const { return place_[a] < place_[b]; }
  BlockMatrix& at(int row, int column);
  void set_zero();

  /// In place. False if the matrix is not positive definite.
  bool factor();
  [[nodiscard]] std::vector<BlockVector> solve(const std::vector<BlockVector>& right) const;
  /// Turns noise of unit covariance into noise whose covariance is the matrix's inverse.
  [[nodiscard]] std::vector<BlockVector> colour(std::vector<BlockVector> white) const;

 private:
  std::vector<int> place_;   // of each block in the order of elimination, by which the rest is indexed
  std::vector<int> starts_;  // of each column, which begins with its diagonal
  std::vector<int> rows_;
  std::vector<BlockMatrix> values_;  // once factored, the diagonal's are inverted
};

}  // namespace dunlin::photogrammetry
