#pragma once

#include <Eigen/Core>
#include <vector>

namespace dunlin::objects {

constexpr int kUnassigned = -1;

/// For each row its column, such that no column is used twice and the sum of the gains is greatest. A row
/// may go without, for a gain of zero.
std::vector<int> best_assignment(const Eigen::MatrixXd& gains);

}  // namespace dunlin::objects
