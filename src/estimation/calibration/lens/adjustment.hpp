// Least squares over a lens, the target's bulge and a pose for each view: Levenberg-Marquardt, with the poses
// eliminated. That leaves each view's own information about the lens, which the jackknife needs.
#pragma once

#include <vector>

#include "core/geometry/transform.hpp"
#include "estimation/calibration/lens/lens.hpp"

namespace dunlin::lens_fitting {

/// What the views share: the lens's numbers, and the bulge's three.
constexpr int kShared = kLensNumbers + 3;

struct BoardPoint {
  Vec3 point;
  Vec3 bulge_basis;  ///< the target's height here, for a unit of each of the bulge's numbers
  Vec2 pixel;
  bool inlier = true;
};

struct BoardView {
  std::size_t source = 0;  ///< its index among those that were given
  std::vector<BoardPoint> points;
  Transform camera_T_target;
};

struct LensEstimate {
  Lens lens;
  Vec3 bulge = Vec3::Zero();

  /// The model's pixel less the one that was found; huge where the model has none.
  [[nodiscard]] Vec2 residual(const BoardView& view, const BoardPoint& point) const;
  /// Huber's, of the inliers: squares up to `knee` pixels.
  [[nodiscard]] double cost(const BoardView& view, double knee = HUGE_VAL) const;
};

struct LensProblem {
  LensEstimate estimate;
  std::vector<BoardView> views;
  int coefficients = 0;  ///< the first so many are free
  bool bulges = false;
  double knee = HUGE_VAL;
  double noise_px = 0.3;  ///< of each axis; it weighs the pixels against the weak prior on the coefficients

  void solve(int most_iterations = 60);

  struct Uncertainty {
    Mat<kShared> formal;     ///< if the corners' errors are independent
    Mat<kShared> jackknife;  ///< from how the answer moves when each view is left out
  };
  [[nodiscard]] Uncertainty uncertainty() const;
};

/// Moves only the view's pose.
void refine_pose(const LensEstimate& estimate, BoardView& view, double knee = HUGE_VAL);

}  // namespace dunlin::lens_fitting
