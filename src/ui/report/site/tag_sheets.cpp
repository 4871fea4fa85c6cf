#include "ui/report/site/tag_sheets.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/site_map/families.hpp"
#include "perception/tag_detection/detector.hpp"
#include "ui/report/pdf.hpp"

namespace dunlin {
namespace {

std::string tag_page(const site_map::Family& family, int id, const Image& pattern, double cell, double width,
                     double height) {
  const double side = cell * pattern.width, left = (width - side) / 2, top = (height + side) / 2;
  std::string ink;
  for (int row = 0; row < pattern.height; ++row) {
    for (int column = 0; column < pattern.width; ++column) {
      if (pattern.pixels[row * pattern.width + column] == 0)
        ink += fmt::format("{0:.4f} {1:.4f} {2:.4f} {2:.4f} re\n", left + column * cell,
                           top - (row + 1) * cell, cell);
    }
  }
  // The bar is as long as the size, so that a ruler shows whether the printer scaled the page.
  const double size = cell * family.cells;
  return ink + fmt::format(
                   "f\n0.4 g {:.4f} {:.4f} {:.4f} 0.4 re f\nBT /F 3.2 Tf 15 {:.2f} Td ({} {}, this way up. "
                   "Print at 100%: the bar must be {:g} mm long.) Tj ET\n",
                   (width - size) / 2, top - side - 6, size, top - side - 13, family.name, id, size);
}

}  // namespace

std::string tag_sheets_pdf(std::string_view family_name, std::span<const int> ids, double size) {
  const site_map::Family& family = site_map::family_named(family_name);
  std::vector<PdfPage> pages;
  for (const int id : ids) {
    const Image pattern = tag_detection::pattern_of(family.name, id);
    const double cell = 1e3 * size / family.cells, side = cell * pattern.width;
    const double width = std::max(kPaperWidthMm, side + 10), height = std::max(kPaperHeightMm, side + 50);
    pages.push_back({width, height, tag_page(family, id, pattern, cell, width, height)});
  }
  return true_size_pdf(pages);
}

}  // namespace dunlin
