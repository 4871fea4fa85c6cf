#include <algorithm>

#include "estimation/calibration/lens/lens_fit.hpp"

namespace dunlin {
namespace {

/// How far the corners reach in each of a few directions, which needs no ids and no lens.
constexpr int kOutlineDirections = 12;
using ViewOutline = Vec<kOutlineDirections>;

ViewOutline outline_of(const TargetDetection& view) {
  ViewOutline outline = ViewOutline::Constant(-HUGE_VAL);
  for (int k = 0; k < kOutlineDirections; ++k) {
    const double angle = 2 * kPi * k / kOutlineDirections;
    const Vec2 direction(std::cos(angle), std::sin(angle));
    for (const TargetCorner& corner : view.corners)
      outline[k] = std::max(outline[k], direction.dot(corner.pixel));
  }
  return outline;
}

}  // namespace

std::vector<std::size_t> select_views(std::span<const TargetDetection> views, int width, int height,
                                      std::size_t most) {
  const double diagonal = std::hypot(width, height), copy = diagonal / 300;
  struct Choice {
    std::size_t index;
    ViewOutline outline;
    double worth, distance;  // to the nearest that was selected
  };
  std::vector<Choice> left;
  for (std::size_t i = 0; i < views.size(); ++i) {
    if (views[i].corners.size() >= kFewestCorners)
      left.push_back(
          {i, outline_of(views[i]), std::sqrt(views[i].corners.size()) / (1 + views[i].blur_px), diagonal});
  }
  std::vector<std::size_t> selected;
  while (!left.empty() && selected.size() < most) {
    const Choice next =
        std::ranges::max(left, {}, [](const Choice& one) { return one.worth * one.distance; });
    selected.push_back(next.index);
    for (Choice& other : left)
      other.distance = std::min(other.distance, (other.outline - next.outline).cwiseAbs().mean());
    std::erase_if(left, [&](const Choice& other) { return other.distance <= copy; });
  }
  std::ranges::sort(selected);
  return selected;
}

}  // namespace dunlin
