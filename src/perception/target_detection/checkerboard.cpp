#include "perception/target_detection/checkerboard.hpp"

#include "perception/target_detection/lattice.hpp"

namespace dunlin::target_detection {
namespace {

constexpr LatticeShape kSquares{.gap = 1, .clear = 0.5, .tolerance = 0.35};

struct LatticeBox {
  explicit LatticeBox(const std::map<LatticeIndex, Vec2>& corners) {
    for (const auto& [index, pixel] : corners) {
      low = low.min(Eigen::Array2i(index.first, index.second));
      high = high.max(Eigen::Array2i(index.first, index.second));
    }
  }
  [[nodiscard]] Eigen::Array2i size() const { return high - low + 1; }
  [[nodiscard]] bool fits(const CalibrationTarget& target) const {
    return size().maxCoeff() <= std::max(target.columns, target.rows) &&
           size().minCoeff() <= std::min(target.columns, target.rows);
  }

  Eigen::Array2i low{1 << 20, 1 << 20}, high = -low;
};

/// What is beside a board can pass for a corner or two. Such a corner belongs to no whole cell, or to an
/// outermost line that is nearly empty and makes the board too large.
void drop_strays(CornerLattice& lattice, const CalibrationTarget& target) {
  auto& corners = lattice.corners;
  std::erase_if(corners, [&](const auto& corner) {
    const auto [column, row] = corner.first;
    for (const int right : {-1, 1}) {
      for (const int up : {-1, 1}) {
        if (corners.contains({column + right, row}) && corners.contains({column, row + up}) &&
            corners.contains({column + right, row + up}))
          return false;
      }
    }
    return true;
  });
  while (!corners.empty() && !LatticeBox(corners).fits(target)) {
    const LatticeBox box(corners);
    double emptiest = 0.4;
    std::optional<std::pair<int, int>> stray;
    const auto on = [](int axis, int line) {
      return
          [=](const auto& corner) { return (axis == 0 ? corner.first.first : corner.first.second) == line; };
    };
    for (int axis = 0; axis < 2; ++axis) {
      for (const int line : {box.low[axis], box.high[axis]}) {
        const double share =
            static_cast<double>(std::ranges::count_if(corners, on(axis, line))) / box.size()[1 - axis];
        if (share < emptiest) emptiest = share, stray = {axis, line};
      }
    }
    if (!stray) return;
    std::erase_if(corners, on(stray->first, stray->second));
  }
}

/// Whether one more line of corners would have been seen on each side, if the board had one.
bool is_bounded(const CornerLattice& lattice, const GreyPlane& plane) {
  constexpr double kMarginPx = 5, kLeastFill = 0.85;
  const LatticeBox box(lattice.corners);
  if (static_cast<double>(lattice.corners.size()) < kLeastFill * box.size().prod()) return false;
  for (int axis = 0; axis < 2; ++axis) {
    for (const int line : {box.low[axis] - 1, box.high[axis] + 1}) {
      int in_view = 0;
      for (int along = box.low[1 - axis]; along <= box.high[1 - axis]; ++along) {
        const LatticeIndex index = axis == 0 ? LatticeIndex(line, along) : LatticeIndex(along, line);
        const std::optional<LocalHomography> map = lattice.map_near(index);
        in_view += map && plane.contains(map->pixel(kSquares.point(index)), kMarginPx);
      }
      if (in_view < 3) return false;
    }
  }
  return true;
}

/// Turns the lattice by quarters until it lies on the target: with a black first cell if it can, and else
/// as upright as it can.
void number_corners(std::map<LatticeIndex, Vec2> corners, const CalibrationTarget& target,
                    TargetDetection& detection) {
  double best = -HUGE_VAL;
  for (int turn = 0; turn < 4; ++turn) {
    const LatticeBox box(corners);
    Vec2 rightwards = Vec2::Zero();
    std::map<LatticeIndex, Vec2> turned;
    for (const auto& [index, pixel] : corners) {
      turned[{-index.second, index.first}] = pixel;
      if (const auto next = corners.find({index.first + 1, index.second}); next != corners.end())
        rightwards += next->second - pixel;
    }
    const bool black = (box.low.sum() + turn) % 2 == 0;
    const double merit = (black ? 4 : 0) + rightwards.normalized().x();
    if (box.size().x() <= target.columns && box.size().y() <= target.rows && merit > best) {
      best = merit;
      detection.anchored = box.size().prod() == target.corner_count();
      detection.corners.clear();
      for (const auto& [index, pixel] : corners)
        detection.corners.push_back(
            {(index.second - box.low.y()) * target.columns + index.first - box.low.x(), pixel});
    }
    corners = std::move(turned);
  }
}

}  // namespace

TargetDetection find_checkerboard(const ScaleSpace& picture, const CalibrationTarget& target) {
  const std::ptrdiff_t fewest = std::min(12, target.corner_count());
  const std::vector<Saddle> saddles = find_saddles(picture);
  std::vector<bool> explained(saddles.size());
  CornerLattice best(picture, kSquares);
  // Another board may be in view: one of the stated size wins, and else the largest.
  const auto merit = [&](const CornerLattice& lattice) {
    const LatticeBox box(lattice.corners);
    return std::pair(
        !lattice.corners.empty() && box.fits(target) && box.size().prod() == target.corner_count(),
        lattice.corners.size());
  };
  for (const DarkQuad& quad : find_dark_quads(picture, saddles)) {
    if (std::ranges::all_of(quad, [&](int saddle) { return explained[saddle]; })) continue;
    CornerLattice lattice(picture, kSquares);
    std::vector<bool> taken(saddles.size());
    for (int k = 0; k < 4; ++k) {
      lattice.corners[{k == 1 || k == 2, k >= 2}] = saddles[quad[k]].pixel;
      taken[quad[k]] = true;
    }
    lattice.grow(saddles, taken);
    for (std::size_t i = 0; i < taken.size(); ++i) explained[i] = explained[i] || taken[i];
    drop_strays(lattice, target);
    if (merit(lattice) > merit(best)) best = lattice;
  }
  TargetDetection detection;
  if (std::ssize(best.corners) < fewest) return detection;
  const bool bounded = is_bounded(best, picture.smooth);
  const Eigen::Array2i seen = LatticeBox(best.corners).size();
  const double blur_px = best.refine();
  drop_strays(best, target);
  if (std::ssize(best.corners) < fewest) return detection;
  const Eigen::Array2i size = LatticeBox(best.corners).size();
  if (size.minCoeff() < 3) return detection;
  detection = {.blur_px = blur_px,
               .long_side = size.maxCoeff(),
               .short_side = size.minCoeff(),
               .bounded = bounded && (size == seen).all()};
  number_corners(best.corners, target, detection);
  return detection;
}

}  // namespace dunlin::target_detection
