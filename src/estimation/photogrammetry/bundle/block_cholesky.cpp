#include "estimation/photogrammetry/bundle/block_cholesky.hpp"

#include <Eigen/Cholesky>
#include <Eigen/OrderingMethods>
#include <algorithm>
#include <utility>

namespace dunlin::photogrammetry {
namespace {

// Sorted, and each with itself.
std::vector<std::vector<int>> neighbours_in(int blocks, const std::vector<std::vector<int>>& cliques) {
  std::vector<std::vector<int>> member_of(blocks), neighbours(blocks);
  for (int i = 0; i < std::ssize(cliques); ++i) {
    for (const int block : cliques[i]) member_of[block].push_back(i);
  }
  std::vector<int> listed_for(blocks, -1);
  for (int block = 0; block < blocks; ++block) {
    neighbours[block].push_back(block);
    listed_for[block] = block;
    for (const int clique : member_of[block]) {
      for (const int other : cliques[clique]) {
        if (std::exchange(listed_for[other], block) != block) neighbours[block].push_back(other);
      }
    }
    std::ranges::sort(neighbours[block]);
  }
  return neighbours;
}

std::vector<int> minimum_degree_places(const std::vector<std::vector<int>>& neighbours) {
  const int blocks = static_cast<int>(neighbours.size());
  Eigen::SparseMatrix<float> pattern(blocks, blocks);
  for (int column = 0; column < blocks; ++column) {
    pattern.startVec(column);
    for (const int row : neighbours[column]) pattern.insertBack(row, column) = 1;
  }
  pattern.finalize();
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(pattern.selfadjointView<Eigen::Lower>(), order);
  std::vector<int> places(blocks);
  for (int place = 0; place < blocks; ++place) places[order.indices()[place]] = place;
  return places;
}

}  // namespace

BlockCholesky::BlockCholesky(int blocks, const std::vector<std::vector<int>>& cliques) {
  const std::vector<std::vector<int>> neighbours = neighbours_in(blocks, cliques);
  place_ = minimum_degree_places(neighbours);
  std::vector<std::vector<int>> columns(blocks);
  for (int block = 0; block < blocks; ++block) {
    for (const int other : neighbours[block]) {
      if (!before(other, block)) columns[place_[block]].push_back(place_[other]);
    }
  }
  for (std::vector<int>& column : columns) {
    std::ranges::sort(column);
    column.erase(std::unique(column.begin(), column.end()), column.end());
    // Eliminating a column joins all its rows, and the first of them inherits the rest.
    if (column.size() > 2)
      columns[column[1]].insert(columns[column[1]].end(), column.begin() + 2, column.end());
    starts_.push_back(static_cast<int>(rows_.size()));
    rows_.insert(rows_.end(), column.begin(), column.end());
  }
  starts_.push_back(static_cast<int>(rows_.size()));
  values_.resize(rows_.size());
  set_zero();
}

BlockMatrix& BlockCholesky::at(int row, int column) {
  const auto first = rows_.begin() + starts_[place_[column]],
             last = rows_.begin() + starts_[place_[column] + 1];
  return values_[std::lower_bound(first, last, place_[row]) - rows_.begin()];
}

void BlockCholesky::set_zero() { std::ranges::fill(values_, BlockMatrix::Zero()); }

bool BlockCholesky::factor() {
  for (std::size_t column = 0; column < place_.size(); ++column) {
    const int first = starts_[column], last = starts_[column + 1];
    const Eigen::LLT<BlockMatrix> pivot(values_[first]);
    if (pivot.info() != Eigen::Success || !values_[first].allFinite()) return false;
    for (int i = 0; i < kBlock; ++i) values_[first].col(i) = pivot.matrixL().solve(BlockVector::Unit(i));
    for (int i = first + 1; i < last; ++i)
      values_[i] = values_[i].lazyProduct(values_[first].transpose()).eval();
    for (int j = first + 1; j < last; ++j) {
      const BlockMatrix right = values_[j].transpose();
      int target = starts_[rows_[j]];
      for (int i = j; i < last; ++i) {
        while (rows_[target] != rows_[i]) ++target;
        values_[target] -= values_[i].lazyProduct(right);
      }
    }
  }
  return true;
}

std::vector<BlockVector> BlockCholesky::solve(const std::vector<BlockVector>& right) const {
  std::vector<BlockVector> half(right.size());
  for (std::size_t block = 0; block < right.size(); ++block) half[place_[block]] = right[block];
  for (std::size_t column = 0; column < half.size(); ++column) {
    half[column] = values_[starts_[column]].lazyProduct(half[column]).eval();
    for (int i = starts_[column] + 1; i < starts_[column + 1]; ++i)
      half[rows_[i]] -= values_[i].lazyProduct(half[column]);
  }
  return colour(std::move(half));
}

std::vector<BlockVector> BlockCholesky::colour(std::vector<BlockVector> white) const {
  for (int column = static_cast<int>(white.size()) - 1; column >= 0; --column) {
    BlockVector rest = white[column];
    for (int i = starts_[column] + 1; i < starts_[column + 1]; ++i)
      rest -= values_[i].transpose().lazyProduct(white[rows_[i]]);
    white[column] = values_[starts_[column]].transpose().lazyProduct(rest);
  }
  std::vector<BlockVector> result(white.size());
  for (std::size_t block = 0; block < white.size(); ++block) result[block] = white[place_[block]];
  return result;
}

}  // namespace dunlin::photogrammetry
