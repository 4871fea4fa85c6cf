#include "io/dxf/curves.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "io/rasters/gdal.hpp"

namespace dunlin::dxf {
namespace {

using floor_plan::Polyline;
using Owned = std::unique_ptr<void, void (*)(Gdal::Handle)>;

void add_lines(Gdal::Handle geometry, std::vector<Polyline>& lines, std::size_t& points) {
  const Gdal& api = gdal();
  const int parts = api.part_count(geometry);
  for (int i = 0; i < parts; ++i) add_lines(api.part(geometry, i), lines, points);
  Polyline line;
  for (int i = 0, count = parts > 0 ? 0 : api.point_count(geometry); i < count; ++i) {
    double x = 0, y = 0, z = 0;
    api.point(geometry, i, &x, &y, &z);
    if (line.empty() || line.back() != Vec2(x, y)) line.emplace_back(x, y);
  }
  if ((points += line.size()) > kMostPoints)
    throw InputError(
        fmt::format("its lines have over {} points, which is the limit. Save one floor alone.", kMostPoints));
  if (!line.empty()) lines.push_back(std::move(line));
}

/// GDAL needs a spline's control points. One that has only the points that it passes through joins those.
Record through_fit_points(const Record& spline) {
  Record line{"LWPOLYLINE", {{90, {}, 0}, {70, {}, spline.flag(70, 1) ? 1.0 : 0.0}}};
  for (const Group& group : spline.groups) {
    if (group.code == 11 || group.code == 21) line.groups.push_back({group.code - 1, {}, group.number});
    line.groups[0].number += group.code == 11;
  }
  return line;
}

}  // namespace

bool CurveTracer::traces(std::string_view type) {
  constexpr std::string_view kTypes[] = {"LINE",   "LWPOLYLINE", "POLYLINE", "ARC",   "CIRCLE", "ELLIPSE",
                                         "SPLINE", "MLINE",      "HATCH",    "SOLID", "TRACE",  "3DFACE"};
  return std::ranges::find(kTypes, type) != std::end(kTypes);
}

int CurveTracer::add(const Record& entity) {
  if (entity.type == "SPLINE" && std::ranges::count(entity.groups, 10, &Group::code) == 0)
    return add(through_fit_points(entity));
  ++count_;
  extend(entity);
  return count_ - 1;
}

void CurveTracer::extend(const Record& record) {
  constexpr int kLayer = 8, kSubclass = 100, kSourceObject = 330, kFirstExtended = 1000;
  constexpr double kLargest = 1e15;
  // The layer carries the index. Other text is of no use, and may be in any encoding.
  const auto out = std::back_inserter(entities_);
  fmt::format_to(out, "0\n{}\n{}\n{}\n", record.type, kLayer, count_ - 1);
  for (const Group& group : record.groups) {
    if (group.code >= kFirstExtended) break;
    if (!(std::abs(group.number) < kLargest) && group.code < kSubclass)
      throw InputError(fmt::format("a {} has the number {:g}. The file is damaged: export it again.",
                                   record.type, group.number));
    if (is_number(group.code)) fmt::format_to(out, "{}\n{}\n", group.code, group.number);
    if (group.code == kSourceObject) fmt::format_to(out, "{}\n0\n", group.code);
  }
}

std::vector<std::vector<Polyline>> CurveTracer::trace() {
  std::vector<std::vector<Polyline>> lines(count_);
  if (count_ == 0) return lines;
  // GDAL stops without a word at an entity that it cannot parse, so a last one shows that it got through.
  std::string file = fmt::format(
      "0\nSECTION\n2\nENTITIES\n{}0\nPOINT\n8\n{}\n10\n0\n20\n0\n0\nENDSEC\n0\nEOF\n", entities_, count_);
  const Gdal& api = gdal();
  const std::string name = fmt::format("/vsimem/dunlin-{}.dxf", static_cast<const void*>(this));
  api.close_file(api.file_from_memory(name.c_str(), file.data(), file.size(), 0));
  const char* const drivers[] = {"DXF", nullptr};
  const Owned source(api.open(name.c_str(), Gdal::kOpenVector, drivers, nullptr, nullptr), api.close);
  api.remove_file(name.c_str());  // an open one stays readable
  if (!source) throw InputError("the installed GDAL does not read DXF. On Debian: apt-get install gdal-bin");
  std::size_t points = 0;
  while (const Owned feature{api.next_feature(api.layer(source.get(), 0)), api.destroy_feature}) {
    const int index = std::atoi(api.field_text(feature.get(), api.field_index(feature.get(), "Layer")));
    if (index == count_) return lines;
    const Gdal::Handle geometry = api.geometry(feature.get());
    if (geometry != nullptr && index >= 0 && index < count_) add_lines(geometry, lines[index], points);
  }
  throw InputError("GDAL cannot read one of its entities. Audit it in a CAD program, and export it again.");
}

}  // namespace dunlin::dxf
