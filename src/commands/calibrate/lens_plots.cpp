#include "commands/calibrate/lens_plots.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ui/report/html/markup.hpp"

namespace dunlin {
namespace {

constexpr double kPlotWidth = 540;

/// The picture, at the plot's scale.
Vec2 plot_size(const LensFit& fit) {
  return kPlotWidth / fit.lens.width * Vec2(fit.lens.width, fit.lens.height);
}

std::string framed_plot(const Vec2& size, std::string_view label, std::string_view marks) {
  return fmt::format(
      "<svg viewBox='0 0 {0:.0f} {1:.0f}' role='img' aria-label='{2}'>{3}"
      "<rect class='grid' fill='none' width='{0:.0f}' height='{1:.0f}'/></svg>",
      size.x(), size.y(), label, marks);
}

/// `stroke` gives the path of one corner.
template <class Stroke>
std::string corner_path(const LensFit& fit, bool inliers, std::string_view style, const Stroke& stroke) {
  std::string path;
  for (const FittedView& view : fit.views) {
    for (const FittedCorner& corner : view.corners) {
      if (corner.inlier != inliers) continue;
      const auto [from, by] = stroke(corner);
      path += fmt::format("M{:.1f} {:.1f}l{:.1f} {:.1f}", from.x(), from.y(), by.x(), by.y());
    }
  }
  return path.empty() ? "" : fmt::format("<path class='{}' d='{}'/>", style, path);
}

/// `look` gives a cell's colour, or none, and its text.
template <class Look>
std::string cell_marks(const LensFit& fit, const Look& look) {
  const Vec2 size = plot_size(fit).cwiseQuotient(Vec2(kCoverageColumns, kCoverageRows));
  std::string marks;
  for (int i = 0; i < std::ssize(fit.cells); ++i) {
    if (!fit.cells[i].in_view) continue;
    const int column = i % kCoverageColumns, row = i / kCoverageColumns;
    const Vec2 at = size.cwiseProduct(Vec2(column, row));
    const auto [colour, text] = look(fit.cells[i]);
    if (!colour.empty())
      marks += fmt::format("<rect class='shade {}' x='{:.1f}' y='{:.1f}' width='{:.1f}' height='{:.1f}'/>",
                           colour, at.x(), at.y(), size.x(), size.y());
    if (!text.empty())
      marks += fmt::format("<text x='{:.1f}' y='{:.1f}'>{}</text>", at.x() + size.x() / 2,
                           at.y() + size.y() / 2 + 4, text);
  }
  return marks;
}

using CellLook = std::pair<std::string_view, std::string>;

std::string coverage_card(const LensFit& fit, const std::string& camera) {
  const auto dot = [&](const FittedCorner& corner) {
    return std::pair<Vec2, Vec2>(kPlotWidth / fit.lens.width * corner.pixel, Vec2::Zero());
  };
  const std::string marks =
      cell_marks(fit,
                 [](const CoverageCell& cell) { return CellLook(cell.corners == 0 ? "amber" : "", ""); }) +
      corner_path(fit, true, "dots blue", dot) + corner_path(fit, false, "dots red", dot);
  return card(camera + ": coverage", "Every corner, where it was in the picture.",
              framed_plot(plot_size(fit), "coverage", marks) + legend_key("blue", "corner") +
                  legend_key("red", "outlier") + legend_key("shade amber", "never covered"),
              Width::half);
}

std::string uncertainty_card(const LensFit& fit, const std::string& camera) {
  const std::string marks = cell_marks(fit, [](const CoverageCell& cell) {
    const double sigma = cell.sigma_px;
    return CellLook(sigma < 0.5 ? "green"
                    : sigma < 2 ? "amber"
                                : "red",
                    sigma < 100 ? fmt::format("{:.{}f}", sigma, (sigma < 10) + (sigma < 1)) : "?");
  });
  return card(camera + ": uncertainty",
              "The sigma of a ray's pixel, less what a turn of the camera would undo.",
              framed_plot(plot_size(fit), "uncertainty", marks) + legend_key("shade green", "under 0.5 px") +
                  legend_key("shade amber", "under 2 px") + legend_key("shade red", "more"),
              Width::half);
}

std::string residual_map_card(const LensFit& fit, const std::string& camera) {
  constexpr double kTypicalLength = 6;
  const double scale = kPlotWidth / fit.lens.width,
               gain = std::ceil(kTypicalLength / scale / std::max(fit.rms_px, 0.01) / 10) * 10;
  const std::string marks = corner_path(fit, true, "line thin blue", [&](const FittedCorner& corner) {
    return std::pair<Vec2, Vec2>(scale * corner.pixel, scale * gain * corner.residual);
  });
  return card(camera + ": residuals in the picture",
              fmt::format("Enlarged {:.0f} times. A pattern is what the model lacks.", gain),
              framed_plot(plot_size(fit), "residuals in the picture", marks), Width::half);
}

std::string residual_cloud_card(const LensFit& fit, const std::string& camera) {
  constexpr int kRings = 3;
  const Vec2 size = plot_size(fit);
  const double ring_px = std::ceil(20 * fit.rms_px + 1e-9) / 20, ring = size.minCoeff() / (2 * kRings + 1);
  std::string marks = corner_path(fit, true, "marks blue", [&](const FittedCorner& corner) {
    return std::pair<Vec2, Vec2>(size / 2 + ring / ring_px * corner.residual, Vec2::Zero());
  });
  for (int k = 1; k <= kRings; ++k)
    marks += fmt::format(
        "<circle class='line thin slate' cx='{0:.1f}' cy='{1:.1f}' r='{2:.1f}'/>"
        "<text class='tag' x='{0:.1f}' y='{3:.1f}'>{4:.2f} px</text>",
        size.x() / 2, size.y() / 2, k * ring, size.y() / 2 - k * ring - 4, k * ring_px);
  return card(camera + ": residuals", "All of them, about zero. Noise alone gives a round cloud.",
              framed_plot(size, "residuals", marks), Width::half);
}

}  // namespace

std::string lens_plot_cards(const LensFit& fit, const std::string& camera) {
  return coverage_card(fit, camera) + uncertainty_card(fit, camera) + residual_map_card(fit, camera) +
         residual_cloud_card(fit, camera);
}

}  // namespace dunlin
