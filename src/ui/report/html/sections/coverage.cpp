// The ground that was seen: the mosaic, how finely and how often, and the gaps. The scripts' map takes its
// layers from these figures.
#include <fmt/core.h>

#include "core/geodesy/world_frame.hpp"
#include "io/bitmaps/bitmap_codecs.hpp"
#include "ui/pages/base64.hpp"
#include "ui/report/ground/picture_page.hpp"
#include "ui/report/html/markup.hpp"
#include "ui/report/html/sections.hpp"

namespace dunlin {
namespace {

constexpr std::size_t kMostGapsListed = 12;
constexpr std::uint32_t kGapColour = 0xff4fa3;
constexpr std::array<std::uint8_t, 3> kBehindMap{0x16, 0x1b, 0x22};  // as in the style sheet

struct CoverageClass {
  double most;
  std::uint32_t colour;
  const char* label;
};
// Viridis, which the colour-blind can order too. Lighter is better.
constexpr CoverageClass kDetailClasses[] = {
    {0.02, 0xfde725, "2 cm or finer"}, {0.05, 0xa0da39, "2 to 5 cm"},  {0.1, 0x4ac16d, "5 to 10 cm"},
    {0.2, 0x1fa187, "10 to 20 cm"},    {0.5, 0x2e6e8e, "20 to 50 cm"}, {INFINITY, 0x46327e, "over 50 cm"}};
constexpr CoverageClass kViewClasses[] = {{1, 0x46327e, "1 view"},
                                          {4, 0x2e6e8e, "2 to 4"},
                                          {19, 0x1fa187, "5 to 19"},
                                          {99, 0xa0da39, "20 to 99"},
                                          {INFINITY, 0xfde725, "100 or more"}};

std::string swatch(std::uint32_t colour, std::string_view label) {
  return fmt::format("<span class='key'><i class='swatch' style='color:#{:06x}'></i>{}</span> ", colour,
                     escaped(label));
}

/// The figure's x is east on the chart, and its y is south.
std::string map_figure(const PicturePage& page, std::string_view title, const mosaic::CellGrid& grid,
                       const std::string& url, const std::string& legend) {
  const mosaic::Extent extent = page.seen.extent();
  const double size = extent.sizes().maxCoeff();
  std::string drawn = "<polyline points='";
  for (const Vec2& point : page.path) drawn += fmt::format("{:.1f},{:.1f} ", point.y(), -point.x());
  drawn += "'/>";
  for (std::size_t i = 0; i < std::min(page.gaps.holes.size(), kMostGapsListed); ++i) {
    const Vec2& place = page.gaps.holes[i].inside;
    drawn += fmt::format("<text x='{:.1f}' y='{:.1f}' style='font-size:{:.2f}px'>{}</text>", place.y(),
                         -place.x(), size / 30, i + 1);
  }
  return fmt::format(
      "<figure><svg viewBox='{:.2f} {:.2f} {:.2f} {:.2f}'><image x='{:.3f}' y='{:.3f}' width='{:.3f}' "
      "height='{:.3f}' "
      "preserveAspectRatio='none' href='{}'/>{}</svg><figcaption><b>{}</b> "
      "<span>{}</span></figcaption></figure>",
      extent.min().y(), -extent.max().x(), extent.sizes().y(), extent.sizes().x(), grid.corner.y(),
      -grid.corner.x(), grid.spacing * grid.columns, grid.spacing * grid.rows, url, drawn, title, legend);
}

template <class Values>
std::string class_figure(const PicturePage& page, std::string_view title, std::string legend,
                         const Values& values, std::span<const CoverageClass> classes) {
  const mosaic::CellGrid& grid = page.seen.grid;
  mosaic::Bitmap indices = mosaic::Bitmap::blank(grid.columns, grid.rows, 1);
  std::vector<bool> present(classes.size());
  for (int cell = 0; cell < grid.size(); ++cell) {
    indices.pixels[cell] = page.gaps.cells[cell] ? 1 : 0;
    if (page.seen.views[cell] == 0) continue;
    const auto rank =
        std::ranges::lower_bound(classes, static_cast<double>(values[cell]), {}, &CoverageClass::most) -
        classes.begin();
    present[rank] = true;
    indices.pixels[cell] = static_cast<std::uint8_t>(2 + rank);
  }
  std::vector<std::uint32_t> palette{0, kGapColour};
  for (std::size_t i = 0; i < classes.size(); ++i) {
    palette.push_back(classes[i].colour);
    if (present[i]) legend += swatch(classes[i].colour, classes[i].label);
  }
  if (!page.gaps.holes.empty()) legend += swatch(kGapColour, "gap");
  return map_figure(page, title, grid, "data:image/png;base64," + pages::base64(to_png(indices, palette)),
                    legend);
}

std::string mosaic_figure(const PicturePage& page, const MosaicFigures& figures) {
  constexpr int kQuality = 75;
  const auto& [whole, grid] = page.mosaic.value();
  mosaic::Bitmap picture = mosaic::Bitmap::blank(whole.width, whole.height, 3);
  for (int y = 0; y < whole.height; ++y) {
    for (int x = 0; x < whole.width; ++x) {
      const std::uint8_t* from = whole.at(x, y);
      for (int k = 0; k < 3; ++k)
        picture.at(x, y)[k] =
            from[whole.channels - 1] == 0 ? kBehindMap[k] : from[whole.channels == 4 ? k : 0];
    }
  }
  return map_figure(page, "Mosaic", grid, pages::jpeg_url(to_jpeg(picture, kQuality)),
                    escaped(mosaic_sentence(figures) +
                            (grid.spacing > figures.gsd_m ? " This copy is coarser than mosaic.tif." : "")));
}

std::string gap_table(const PicturePage& page) {
  std::vector<TableRow> rows;
  for (const auto& [inside, area] : page.gaps.holes) {
    if (rows.size() == kMostGapsListed) break;
    const Vec3 point = page.landscape.surface.point_at(page.landscape.chart.to_world(inside));
    std::string place = fmt::format("{:.0f} m north, {:.0f} m east", point.x(), point.y());
    if (page.origin) {
      const Geodetic there = WorldFrame(*page.origin).place_of(point);
      place = fmt::format("{:.6f}, {:.6f}", there.latitude_deg, there.longitude_deg);
    }
    rows.push_back({std::to_string(rows.size() + 1), format_area(area), place});
  }
  return rows.empty() ? "" : table({"gap", "area", "its middle"}, rows);
}

}  // namespace

std::string coverage_section(const ReportData& data) {
  if (data.pictures == nullptr || !data.summary.coverage) return {};
  const PicturePage& page = *data.pictures;
  const std::string figures =
      (page.mosaic ? mosaic_figure(page, data.summary.mosaic.value()) : "") +
      class_figure(page, "Detail", "The finest pixel on the ground: ", page.seen.best_gsd, kDetailClasses) +
      class_figure(page, "Views", "", page.seen.views, kViewClasses);
  return card("Ground seen",
              coverage_sentence(*data.summary.coverage) +
                  " Ground behind the terrain is unseen; ground under trees and roofs counts as seen.",
              "<div id='ground-maps'>" + figures + "</div>" + gap_table(page), Width::full);
}

}  // namespace dunlin
