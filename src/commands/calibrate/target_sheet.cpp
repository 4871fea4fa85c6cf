#include "commands/calibrate/target_sheet.hpp"

#include <fmt/core.h>

#include "perception/target_detection/pattern.hpp"
#include "ui/report/pdf.hpp"

namespace dunlin {
namespace {

constexpr double kSheetMarginMm = 14;  // holds the caption and the bar

Vec2 paper_for(const CalibrationTarget& target) {
  return target.columns > target.rows ? Vec2(kPaperHeightMm, kPaperWidthMm)
                                      : Vec2(kPaperWidthMm, kPaperHeightMm);
}

}  // namespace

CalibrationTarget sized_for_paper(CalibrationTarget target) {
  const Vec2 room = paper_for(target).array() - 2 * kSheetMarginMm;
  if (target.size == 0)
    target.size = std::floor(room.cwiseQuotient(Vec2(target.columns + 1, target.rows + 1)).minCoeff()) / 1e3;
  return target;
}

std::string target_sheet_pdf(const CalibrationTarget& target) {
  constexpr double kBarMm = 100;
  const TargetPattern pattern(target);
  const Vec2 low(pattern.xs.front(), pattern.ys.front()),
      extent = 1e3 * (Vec2(pattern.xs.back(), pattern.ys.back()) - low);
  const Vec2 page = paper_for(target).array().max(extent.array() + 2 * kSheetMarginMm),
             origin = (page - extent) / 2 - 1e3 * low;
  std::string ink;
  for (int row = 0; row < pattern.cells.height; ++row) {
    for (int column = 0; column < pattern.cells.width; ++column) {
      if (pattern.cells.pixels[row * pattern.cells.width + column] != 0) continue;
      ink +=
          fmt::format("{:.4f} {:.4f} {:.4f} {:.4f} re\n", origin.x() + 1e3 * pattern.xs[column],
                      origin.y() + 1e3 * pattern.ys[row], 1e3 * (pattern.xs[column + 1] - pattern.xs[column]),
                      1e3 * (pattern.ys[row + 1] - pattern.ys[row]));
    }
  }
  ink += fmt::format(
      "f\n0.5 g {0} {1:.2f} {2} 0.4 re f\nBT /F 2.8 Tf {0} 6 Td (--target {3}    Print at 100%: the bar at "
      "the top "
      "must be {2} mm long.) Tj ET\n",
      kSheetMarginMm, page.y() - 7, kBarMm, spell_target(target));
  return true_size_pdf(std::array{PdfPage{page.x(), page.y(), ink}});
}

}  // namespace dunlin
