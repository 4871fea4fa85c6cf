#pragma once

#include <gtest/gtest.h>

#include <Eigen/Core>

namespace dunlin::test {

/// Checks `analytic` against central differences of `function`, which takes a step away from zero.
template <class Function>
void expect_jacobian(const Function& function, const Eigen::MatrixXd& analytic, double tolerance = 1e-6) {
  constexpr double kStep = 1e-6;
  for (Eigen::Index column = 0; column < analytic.cols(); ++column) {
    const Eigen::VectorXd step = kStep * Eigen::VectorXd::Unit(analytic.cols(), column);
    const Eigen::VectorXd ahead = function(step), behind = function(Eigen::VectorXd(-step));
    for (Eigen::Index row = 0; row < analytic.rows(); ++row) {
      const double numeric = (ahead[row] - behind[row]) / (2 * kStep);
      EXPECT_NEAR(analytic(row, column), numeric, tolerance * (1 + std::abs(numeric)))
          << "row " << row << ", column " << column;
    }
  }
}

}  // namespace dunlin::test
