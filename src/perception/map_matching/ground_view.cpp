#include "perception/map_matching/ground_view.hpp"

#include <algorithm>
#include <cmath>

namespace dunlin::map_matching {

bool is_sound(const GroundView& view) {
  constexpr int kLeastCells = 16;
  constexpr double kFinest = 1e-5, kFarthest = 1e6;  // m
  const auto bounded = [](double value) { return std::abs(value) < kFarthest; };
  const auto side = [](int cells) { return cells >= kLeastCells && cells <= GroundView::kMostCells; };
  return side(view.rows) && side(view.columns) &&
         std::ssize(view.grey) == std::ptrdiff_t{view.rows} * view.columns &&
         std::ssize(view.depths) == std::ptrdiff_t{GroundView::kDepthCells} * GroundView::kDepthCells &&
         std::ranges::all_of(view.depths, bounded) && bounded(view.x) && bounded(view.y) &&
         bounded(view.turn) && bounded(view.spacing) && view.spacing > kFinest && bounded(view.depth_sigma) &&
         view.depth_sigma >= 0 && bounded(view.tilt_sigma) && view.tilt_sigma >= 0;
}

}  // namespace dunlin::map_matching
