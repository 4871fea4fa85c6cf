#include "perception/target_detection/pattern.hpp"

#include <algorithm>

#include "perception/target_detection/grid_codes.hpp"

namespace dunlin {
namespace {

using target_detection::kBorderCells, target_detection::kCodeCells, target_detection::kTagCells;

/// Along an AprilGrid, a gap comes before each tag and after the last.
constexpr int kPeriod = kTagCells + 1;

std::vector<double> pattern_lines(const CalibrationTarget& target, int count) {
  const double size = target.size > 0 ? target.size : 1;
  std::vector<double> lines;
  if (target.kind == CalibrationTarget::Kind::checkerboard) {
    for (int i = -1; i <= count; ++i) lines.push_back(i * size);
    return lines;
  }
  lines.push_back(-target.spacing * size);
  for (int tag = 0; tag < count; ++tag) {
    for (double cell = 0; cell <= kTagCells; ++cell)
      lines.push_back((tag * (1 + target.spacing) + cell / kTagCells) * size);
  }
  lines.push_back(count * (1 + target.spacing) * size);
  return lines;
}

bool is_black_cell(const CalibrationTarget& target, int column, int row) {
  if (target.kind == CalibrationTarget::Kind::checkerboard) return (column + row) % 2 == 0;
  if (column % kPeriod == 0 || row % kPeriod == 0) return column % kPeriod == row % kPeriod;
  const int x = column % kPeriod - 1 - kBorderCells, y = row % kPeriod - 1 - kBorderCells;
  if (std::min(x, y) < 0 || std::max(x, y) >= kCodeCells) return true;
  const std::uint64_t code =
      target_detection::grid_codes().at(row / kPeriod * target.columns + column / kPeriod);
  return (code >> (kCodeCells * y + x) & 1) == 0;
}

}  // namespace

TargetPattern::TargetPattern(const CalibrationTarget& target)
    : xs(pattern_lines(target, target.columns)),
      ys(pattern_lines(target, target.rows)),
      cells{static_cast<int>(xs.size()) - 1, static_cast<int>(ys.size()) - 1} {
  for (int row = 0; row < cells.height; ++row) {
    for (int column = 0; column < cells.width; ++column)
      cells.pixels.push_back(is_black_cell(target, column, row) ? 0 : 255);
  }
}

bool TargetPattern::is_black(const Vec2& point) const {
  if (!(point.x() >= xs.front() && point.x() < xs.back() && point.y() >= ys.front() && point.y() < ys.back()))
    return false;
  const std::ptrdiff_t column = std::ranges::upper_bound(xs, point.x()) - xs.begin() - 1,
                       row = std::ranges::upper_bound(ys, point.y()) - ys.begin() - 1;
  return cells.pixels[row * cells.width + column] == 0;
}

}  // namespace dunlin
