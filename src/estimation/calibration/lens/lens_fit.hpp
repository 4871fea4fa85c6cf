// A lens from views of a flat target, with no first guess.
#pragma once

#include <string>
#include <vector>

#include "core/geometry/transform.hpp"
#include "estimation/calibration/lens/lens.hpp"
#include "perception/target_detection/detector.hpp"

namespace dunlin {

constexpr std::size_t kFewestCorners = 8;  ///< in a view

struct LensFitOptions {
  int width = 0, height = 0;
  std::optional<LensModel> model;  ///< else the simplest that predicts held-out views as well as any
};

struct FittedCorner {
  Vec2 pixel, residual;  ///< as found; and the model's less that
  bool inlier = true;
};

struct FittedView {
  bool used = false;
  Transform camera_T_target;
  std::vector<FittedCorner> corners;
  double rms_px = 0;
  double held_out_rms_px = 0;  ///< with a lens that was fitted without this view
  double tilt = 0;             ///< between the target's normal and the optical axis
};

struct LensCandidate {
  LensModel model;
  int coefficients = 0;  ///< that were free
  double rms_px = 0, held_out_rms_px = 0;
};

constexpr int kCoverageColumns = 12, kCoverageRows = 9;

struct CoverageCell {
  int corners = 0;
  double sigma_px = HUGE_VAL;  ///< of the pixel that a ray is sent to
  bool in_view = true;         ///< false outside a fisheye's circle
};

struct LensFit {
  Lens lens;
  /// Zero for a number that was not free. It is widened where the views disagree by more than their corners'
  /// noise explains.
  Mat<kLensNumbers> covariance = Mat<kLensNumbers>::Zero();
  std::vector<FittedView> views;  ///< one for each that was given
  std::vector<LensCandidate> candidates;
  std::vector<CoverageCell> cells;  ///< of the picture, row by row
  int views_used = 0, corners_used = 0, outliers = 0;
  double rms_px = 0, held_out_rms_px = 0;  ///< of the distance, not of each axis
  double coverage = 0;                     ///< the share of the picture that the target has been in
  /// How far the target bulges from a plane, in its own units; 0 unless the views show that it does.
  double bulge = 0;
  /// Sentences that say what the views did not show, and what to do. If there is one, do not use the lens.
  std::vector<std::string> refusals;
  std::vector<std::string> warnings;

  [[nodiscard]] LensNumbers sigmas() const { return covariance.diagonal().cwiseSqrt(); }
};

/// Views with too few corners are left unused. Its time grows with their number: see select_views.
LensFit fit_lens(const CalibrationTarget& target, std::span<const TargetDetection> views,
                 const LensFitOptions& options);

/// The indices, rising, of at most `most` views: sharp ones that differ most from each other. Near copies are
/// left out, since their errors are the same and would make the sigmas too small.
std::vector<std::size_t> select_views(std::span<const TargetDetection> views, int width, int height,
                                      std::size_t most = 60);

/// The pose that fits one view through a known lens. Nothing if its corners do not fix one.
std::optional<Transform> locate_target(const Lens& lens, const CalibrationTarget& target,
                                       const TargetDetection& view);

}  // namespace dunlin
