#include "commands/import_site/picture.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ui/report/site/floor_plan.hpp"

namespace dunlin {
namespace {

using floor_plan::Part;

struct PartStyle {
  Part part;
  std::string_view colour, label;
};

/// In the order of painting.
constexpr PartStyle kPartStyles[] = {{Part::overhead, "#d9cdf0", "beam"},
                                     {Part::low_furniture, "#c9d0d9", "low furniture"},
                                     {Part::furniture, "#8894a3", "furniture, to the ceiling"},
                                     {Part::not_understood, "#e69f00", "not understood: an obstacle"},
                                     {Part::lintel, "#19b36b", "open, under a lintel"},
                                     {Part::shut, "#2478d4", "window or shut opening"},
                                     {Part::wall, "#20262e", "wall"}};

}  // namespace

std::string import_picture_svg(const floor_plan::Drawing& drawing, const floor_plan::ImportedSite& imported) {
  constexpr double kWidth = 1200, kTallest = 1100, kMargin = 70;
  const Site& site = imported.site;
  const Vec2 size = site_map::box_of(site_map::to_ring(site.border)).high;
  const double scale = std::min((kWidth - 2 * kMargin) / size.y(), kTallest / size.x()),
               foot = kMargin + scale * size.x();
  const auto points = [&](const auto& line, const auto& in_site) {
    std::string text;
    for (const auto& point : line) {
      const Vec2 at = in_site(point);
      text += fmt::format("{:.1f},{:.1f} ", kMargin + scale * at.y(), foot - scale * at.x());
    }
    return text;
  };
  const auto corners = [&](const std::vector<FloorPoint>& ring) {
    return points(ring, [](const FloorPoint& p) { return Vec2(p[0], p[1]); });
  };
  const auto label = [](double x, double y, std::string_view words) {
    return fmt::format("<text x='{:.0f}' y='{:.0f}'>{}</text>\n", x, y, words);
  };

  std::string svg = fmt::format(
      "{0}{1} {2:.0f}' font-family='sans-serif' font-size='13'><rect width='{1}' height='{2:.0f}' "
      "fill='#e9ebee'/>\n"
      "<polygon points='{3}' fill='#fff'/>\n<g fill='none' stroke='#e3a9a2' stroke-width='.6'>\n",
      kFloorPlanSignature, kWidth, foot + 120, corners(site.border));
  const Vec2 margin = Vec2::Constant(kMargin / scale / 2);
  const site_map::Box shown{-margin, size + margin};
  const auto in_site = [&](const Vec2& point) { return imported.in_site(point); };
  for (const floor_plan::Figure& figure : drawing.figures) {
    for (const floor_plan::Polyline& line : figure.lines) {
      if (std::ranges::any_of(line,
                              [&](const Vec2& point) { return shown.squared_distance(in_site(point)) == 0; }))
        svg += fmt::format("<polyline points='{}'/>\n", points(line, in_site));
    }
  }
  svg += "</g>\n";
  double key_x = kMargin;
  const auto add_key = [&](std::string_view colour, std::string_view words) {
    svg += fmt::format("<rect x='{:.0f}' y='{:.0f}' width='14' height='10' fill='{}'/>", key_x, foot + 65,
                       colour) +
           label(key_x + 18, foot + 75, words);
    key_x += 34 + 6.8 * static_cast<double>(words.size());
  };
  for (const auto& [part, colour, words] : kPartStyles) {
    if (std::ranges::count(imported.parts, part) == 0) continue;
    svg += fmt::format("<g fill='{0}' stroke='{0}' stroke-width='1.5'>\n", colour);
    for (std::size_t i = 0; i < site.objects.size(); ++i) {
      if (imported.parts[i] == part)
        svg += fmt::format("<polygon points='{}'/>\n", corners(site.objects[i].corners));
    }
    svg += "</g>\n";
    add_key(colour, words);
  }
  add_key("#e3a9a2", "other lines");

  const double least = 60 / scale, decade = std::pow(10, std::floor(std::log10(least)));
  const double step = decade * (least <= 2 * decade ? 2 : least <= 5 * decade ? 5 : 10);
  for (int k = 0; k * step <= size.y(); ++k)
    svg += label(kMargin + scale * k * step - 8, foot + 45, fmt::format("r {:g}", k * step));
  for (int k = 0; k * step <= size.x(); ++k)
    svg += label(6, foot - scale * k * step + 4, fmt::format("f {:g}", k * step));
  return svg +
         label(kMargin, foot + 102,
               fmt::format("{:.2f} by {:.2f} m. {}.", size.y(), size.x(), imported.frame())) +
         "</svg>\n";
}

}  // namespace dunlin
