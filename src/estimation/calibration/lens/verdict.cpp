#include "estimation/calibration/lens/verdict.hpp"

#include <fmt/format.h>

#include <Eigen/LU>
#include <algorithm>

namespace dunlin::lens_fitting {
namespace {

constexpr std::string_view kTiltAdvice =
    "Add pictures with the target close, and tilted by 30 to 45 degrees to the left, to the right, up and "
    "down.";

void count_corners(LensFit& fit) {
  fit.cells.assign(std::size_t{kCoverageColumns} * kCoverageRows, {});
  for (const FittedView& view : fit.views) {
    for (const FittedCorner& corner : view.corners) {
      if (!view.used || !corner.inlier) continue;
      const auto cell = [](double pixel, int side, int cells) {
        return std::clamp(static_cast<int>(pixel * cells / side), 0, cells - 1);
      };
      ++fit.cells[cell(corner.pixel.y(), fit.lens.height, kCoverageRows) * kCoverageColumns +
                  cell(corner.pixel.x(), fit.lens.width, kCoverageColumns)]
            .corners;
    }
  }
}

/// How uncertain each cell's ray is. What a turn of the camera would undo is left out, since the mount takes
/// that up.
void map_uncertainty(LensFit& fit) {
  constexpr double kFisheye = radians(65), kWidestRay = radians(95);
  struct Slopes {
    Mat<2, 3> turn;
    Mat<2, kLensNumbers> numbers;
  };
  std::vector<std::optional<Slopes>> slopes(fit.cells.size());
  std::vector<double> angles(fit.cells.size(), kPi);
  Mat3 normal = Mat3::Zero();
  Mat<3, kLensNumbers> mixed = Mat<3, kLensNumbers>::Zero();
  double widest_seen = 0;
  for (int i = 0; i < std::ssize(slopes); ++i) {
    const int column = i % kCoverageColumns, row = i / kCoverageColumns;
    const std::optional<Vec3> ray = fit.lens.unproject(
        {(column + 0.5) * fit.lens.width / kCoverageColumns, (row + 0.5) * fit.lens.height / kCoverageRows});
    if (!ray) continue;
    Slopes& own = slopes[i].emplace();
    fit.lens.project(*ray, own.turn, own.numbers);
    own.turn *= skew(*ray);
    angles[i] = std::acos(ray->z());
    if (fit.cells[i].corners == 0) continue;
    widest_seen = std::max(widest_seen, angles[i]);
    normal += own.turn.transpose() * own.turn;
    mixed += own.turn.transpose() * own.numbers;
  }
  for (std::size_t i = 0; i < slopes.size(); ++i) {
    CoverageCell& cell = fit.cells[i];
    cell.in_view = cell.corners > 0 || widest_seen < kFisheye || angles[i] < kWidestRay;
    if (!slopes[i]) continue;
    const Mat<2, kLensNumbers> rest = slopes[i]->numbers - slopes[i]->turn * normal.inverse() * mixed;
    const double variance = rest.lazyProduct(fit.covariance).cwiseProduct(rest).sum();
    if (variance >= 0) cell.sigma_px = std::sqrt(variance);
  }
}

template <class Test>
double share_of_view(const LensFit& fit, const Test& test) {
  return static_cast<double>(std::ranges::count_if(
             fit.cells, [&](const CoverageCell& cell) { return cell.in_view && test(cell); })) /
         static_cast<double>(std::ranges::count_if(fit.cells, &CoverageCell::in_view));
}

/// Of the picture's nine parts, those that the target has hardly been in.
std::string unvisited_parts(const LensFit& fit) {
  constexpr std::string_view kNames[] = {"top left", "top",         "top right", "left",        "middle",
                                         "right",    "bottom left", "bottom",    "bottom right"};
  std::array<int, 9> cells{}, visited{};
  for (int i = 0; i < std::ssize(fit.cells); ++i) {
    const int part =
        i / kCoverageColumns * 3 / kCoverageRows * 3 + i % kCoverageColumns * 3 / kCoverageColumns;
    cells[part] += fit.cells[i].in_view;
    visited[part] += fit.cells[i].corners > 0;
  }
  std::vector<std::string_view> names;
  for (int part = 0; part < 9; ++part) {
    if (2 * visited[part] < cells[part]) names.push_back(kNames[part]);
  }
  return names.empty() ? "edges" : fmt::format("{}", fmt::join(names, ", "));
}

/// The largest angle between the target's planes in two views.
double tilt_range(const LensFit& fit) {
  double least = 1;
  for (const FittedView& one : fit.views) {
    for (const FittedView& other : fit.views) {
      if (one.used && other.used)
        least =
            std::min(least, one.camera_T_target.rotation.col(2).dot(other.camera_T_target.rotation.col(2)));
    }
  }
  return std::acos(std::max(least, -1.0));
}

/// Of the pixels to a radian at the centre, which in a sphere model is not fx alone.
double relative_focal_sigma(const LensFit& fit) {
  double worst = 0;
  for (int axis = 0; axis < 2; ++axis) {
    Mat<2, 3> on_point;
    Mat<2, kLensNumbers> on_numbers;
    const std::optional<Vec2> pixel =
        fit.lens.project(Vec3::UnitZ() + 1e-4 * Vec3::Unit(axis), on_point, on_numbers);
    if (!pixel) return HUGE_VAL;
    LensNumbers slope = on_numbers.row(axis).transpose() / ((*pixel)[axis] - fit.lens.numbers[2 + axis]);
    slope[2 + axis] = 0;
    const double sigma = std::sqrt(slope.dot(fit.covariance.lazyProduct(slope)));
    worst = std::isnan(sigma) ? HUGE_VAL : std::max(worst, sigma);
  }
  return worst;
}

}  // namespace

void judge(LensFit& fit) {
  constexpr double kLeastTiltRange = radians(10);
  constexpr double kGoodFocal = 0.005, kWorstFocal = 0.015;  // from which a flight names the lens as wrong
  constexpr double kGoodCoverage = 0.7, kLeastCoverage = 0.25;
  count_corners(fit);
  map_uncertainty(fit);
  fit.coverage = share_of_view(fit, [](const CoverageCell& cell) { return cell.corners > 0; });
  // Limits in pixels are for a picture of up to 1280 x 960, and grow with a larger one.
  const double unit = std::max(1.0, std::hypot(fit.lens.width, fit.lens.height) / 1600);

  const double outliers = static_cast<double>(fit.outliers) / (fit.outliers + fit.corners_used);
  if (!(fit.rms_px < 0.75 * unit && outliers < 0.05)) {
    const bool hopeless = !(fit.rms_px < 1.5 * unit && outliers < 0.2);
    (hopeless ? fit.refusals : fit.warnings)
        .push_back(fmt::format(
            "The {} model {}: it misses the corners by {:.2f} px RMS, and {:.0f}% of them are outliers. The "
            "target must be flat and still, and the zoom, the focus and any stabiliser fixed.{}",
            spec_of(fit.lens.model).name, hopeless ? "does not fit" : "fits poorly", fit.rms_px,
            100 * outliers, fit.candidates.size() > 2 ? "" : " Without --model, the fit chooses one."));
    if (hopeless) return;
  }
  if (tilt_range(fit) < kLeastTiltRange)
    return fit.refusals.push_back(fmt::format(
        "The target was never tilted: it faces the same way in all views, so the focal length cannot be told "
        "from its distance. {}",
        kTiltAdvice));
  if (const double sigma = relative_focal_sigma(fit); sigma > kGoodFocal) {
    (sigma > kWorstFocal ? fit.refusals : fit.warnings)
        .push_back(fmt::format(
            "The focal length is {}: the target was tilted too little, or in too few views. {}",
            sigma < 1 ? fmt::format("known only to {:.1f}%", 100 * sigma) : "not known", kTiltAdvice));
  }
  const double known = share_of_view(fit, [&](const CoverageCell& cell) { return cell.sigma_px < 5 * unit; });
  if (fit.coverage < kGoodCoverage) {
    const bool unseen = fit.coverage < kLeastCoverage || known < 0.5;
    (unseen ? fit.refusals : fit.warnings)
        .push_back(fmt::format(
            "The target covered {:.0f}% of the picture, and the distortion {} elsewhere. Add "
            "pictures with it at the {}.",
            100 * fit.coverage, unseen ? "is not known" : "is extrapolated", unvisited_parts(fit)));
  }
  if (fit.held_out_rms_px > 2 * fit.rms_px + 0.1 * unit)
    (fit.held_out_rms_px > 3 * unit ? fit.refusals : fit.warnings)
        .push_back(
            fmt::format("Held-out views are missed by {:.2f} px RMS, against {:.2f} for those in the fit: "
                        "the lens leans on single pictures. Take more.",
                        fit.held_out_rms_px, fit.rms_px));
}

}  // namespace dunlin::lens_fitting
