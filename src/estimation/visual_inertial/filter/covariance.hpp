// The filter's covariance, and the three things that happen to it: noise, a change of variables
// and a measurement. It knows nothing of what the states mean.
#pragma once

#include <span>
#include <vector>

#include "estimation/visual_inertial/filter/rows.hpp"
#include "estimation/visual_inertial/filter/storage.hpp"

namespace dunlin {

class Covariance {
 public:
  explicit Covariance(int capacity) : matrix_(capacity, capacity) {}

  [[nodiscard]] int size() const { return size_; }
  /// New states have no variance.
  void resize(int size);
  /// Working space for that many states and as many rows, of which `partial` may keep some of their prior.
  void reserve(int states, int partial);

  double operator()(int row, int column) const { return matrix_[row][column]; }
  template <int Height, int Width = Height>
  [[nodiscard]] Mat<Height, Width> block(int row, int column) const {
    using Stored = Eigen::Matrix<double, Height, Width, Eigen::RowMajor>;
    return Eigen::Map<const Stored, 0, Eigen::OuterStride<>>(matrix_[row] + column,
                                                             Eigen::OuterStride<>(matrix_.stride()));
  }

  void add(int index, double variance) { matrix_[index][index] += variance; }
  template <int Size>
  void add(int index, const Mat<Size>& noise) {
    for (int i = 0; i < Size; ++i) {
      for (int j = 0; j < Size; ++j) matrix_[index + i][index + j] += 0.5 * (noise(i, j) + noise(j, i));
    }
  }
  /// For two different states.
  void correlate(int a, int b, double covariance) { matrix_[a][b] = matrix_[b][a] = covariance; }
  /// Noise of unit variance that moves each of these states by its weight.
  void add_shared(std::span<const Term> noise);
  /// Makes a state independent of all others.
  void restart(int index, double variance);

  void assign(const Rows& rows);

  /// The covariance of `Size` rows' values, from row `first`.
  template <int Size>
  [[nodiscard]] Mat<Size> of(const Rows& rows, int first) const {
    Mat<Size> result = Mat<Size>::Zero();
    for (int i = 0; i < Size; ++i) {
      for (const Term& term : rows.terms(first + i)) {
        for (int j = i; j < Size; ++j) result(i, j) += term.weight * rows.dot(first + j, matrix_[term.index]);
      }
    }
    return result.template selfadjointView<Eigen::Upper>();
  }

  /// The Kalman update; returns the estimate of the error. State i keeps `kept[i]` of its prior, and
  /// those past the end of `kept` keep none. If the rows were linearised away from the prior's mean, `moved`
  /// is the error by which they were.
  std::span<const double> update(const Rows& rows, std::span<const double> kept,
                                 std::span<const double> moved = {});
  /// The same estimate, with the covariance left as it is.
  std::span<const double> estimate(const Rows& rows, std::span<const double> kept,
                                   std::span<const double> moved);

  /// The covariance of every state with a linear function of them. It lasts until the next call.
  std::span<const double> with(std::span<const Term> function);

  /// The change of variables e += shift * (probe . e).
  void shear(std::span<const Term> probe, std::span<const double> shift);

 private:
  struct Work {
    Dense system;
    std::vector<Term> weights;
    std::vector<double> prior;
    std::vector<int> partial;
  };

  Dense matrix_;  // zero outside size_
  int size_ = 0;
  Scratch<Work> work_;
};

}  // namespace dunlin
