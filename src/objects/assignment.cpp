#include "objects/assignment.hpp"

#include <algorithm>
#include <cmath>

namespace dunlin::objects {

// Rows join one at a time, each by the cheapest chain of displacements; prices keep every cost positive.
// Past the real columns there is a spare one for each row.
std::vector<int> best_assignment(const Eigen::MatrixXd& gains) {
  const int rows = static_cast<int>(gains.rows()), real = static_cast<int>(gains.cols()),
            columns = real + rows;
  const auto cost = [&](int row, int column) {
    return column < real ? -std::max(gains(row, column), -1.0) : 0;
  };
  std::vector<int> column_of(rows, kUnassigned), row_of(columns, kUnassigned);
  std::vector<double> price(columns);
  for (int joining = 0; joining < rows; ++joining) {
    std::vector<double> distance(columns, HUGE_VAL);
    std::vector<int> reached_from(columns);
    std::vector<bool> settled(columns);
    int end = kUnassigned;
    double paid = 0;
    for (int row = joining; row != kUnassigned; row = row_of[end]) {
      if (end != kUnassigned) paid = distance[end] - cost(row, end) - price[end];
      end = kUnassigned;
      for (int column = 0; column < columns; ++column) {
        if (settled[column]) continue;
        if (const double through = paid + cost(row, column) + price[column]; through < distance[column]) {
          distance[column] = through;
          reached_from[column] = row;
        }
        if (end == kUnassigned || distance[column] < distance[end]) end = column;
      }
      settled[end] = true;
    }
    for (int column = 0; column < columns; ++column) {
      if (settled[column]) price[column] += distance[end] - distance[column];
    }
    while (end != kUnassigned) {
      row_of[end] = reached_from[end];
      std::swap(column_of[row_of[end]], end);
    }
  }
  for (int& column : column_of) column = column < real ? column : kUnassigned;
  return column_of;
}

}  // namespace dunlin::objects
