#include "mapping/floor_plan/sorting.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace dunlin::floor_plan {
namespace {

constexpr std::size_t kMostSegments = 60'000, kMostCrossings = 150'000;
constexpr double kCurveError = 0.004, kWideLine = 0.04;  // m
constexpr double kWidestFill = 1.0;  // m: a wider hatch may be a floor's finish, so only its outline counts

bool same_name(std::string_view a, std::string_view b) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
  return std::ranges::equal(a, b, {}, lower, lower);
}

/// By its whole name, or by what follows the name of the drawing that it was bound from.
bool is_called(const DrawnName& layer, std::string_view name) {
  return same_name(layer.text, name) ||
         same_name(std::string_view(layer.text).substr(layer.text.find_last_of("$|") + 1), name);
}

site_map::Box box_around(const Figure& figure) {
  site_map::Box box;
  for (const Polyline& line : figure.lines) {
    for (const Vec2& point : line) box.add(point);
  }
  return box;
}

}  // namespace

SortedDrawing::SortedDrawing(const Drawing& drawing, const std::vector<std::string>& wall_layers)
    : drawing_(drawing), walls_given_(!wall_layers.empty()) {
  std::vector<LineRole> of_layer, of_block;
  for (const DrawnName& layer : drawing.layers) {
    const bool given =
        std::ranges::any_of(wall_layers, [&](const auto& name) { return is_called(layer, name); });
    const LineRole named = role_of_layer(layer);
    of_layer.push_back(given                                     ? LineRole::wall
                       : walls_given_ && named == LineRole::wall ? LineRole::unknown
                                                                 : named);
  }
  for (const std::string& name : wall_layers) {
    if (std::ranges::none_of(drawing.layers, [&](const DrawnName& layer) { return is_called(layer, name); }))
      throw InputError(fmt::format("it has no layer '{}'. Its layers are {}.", name, list_layers(drawing)));
  }
  for (const DrawnName& block : drawing.blocks) of_block.push_back(role_of_block(block));
  for (const Figure& figure : drawing.figures) {
    const LineRole layer = of_layer[figure.layer],
                   block = figure.block < 0 ? LineRole::unknown : of_block[figure.block];
    const bool layer_decides =
        block == LineRole::unknown || layer == LineRole::annotation ||
        (!figure.layer_of_block && (layer == LineRole::wall || layer == LineRole::window));
    roles_.push_back(layer_decides ? layer : block);
  }

  std::array<std::vector<double>, 2> coordinates;
  site_map::Box box;
  for (std::size_t i = 0; i < roles_.size(); ++i) {
    if (is_left_out(i) || (roles_[i] != LineRole::wall && roles_[i] != LineRole::unknown)) continue;
    const site_map::Box own = box_around(drawing.figures[i]);
    box.add(own.low);
    box.add(own.high);
    for (const int axis : {0, 1}) coordinates[axis].push_back(own.low[axis]);
  }
  if (coordinates[0].empty()) return;
  extent_ = (box.high - box.low).maxCoeff();
  for (const int axis : {0, 1}) {
    std::ranges::sort(coordinates[axis]);
    origin_[axis] = coordinates[axis][coordinates[axis].size() / 2];
  }
}

bool SortedDrawing::is_left_out(std::size_t index) const {
  const Figure& figure = drawing_.figures[index];
  const LineRole role = roles_[index];
  if (walls_given_ && role == LineRole::wall) return false;
  if (figure.hidden || role == LineRole::annotation) return true;
  if (role == LineRole::unknown) return figure.dashed || walls_given_;
  if (role == LineRole::door) return figure.dashed;  // as is an overhead door's track
  return walls_given_ && role >= LineRole::furniture;
}

Polyline SortedDrawing::scaled(const Polyline& line, double unit) const {
  Polyline result;
  for (const Vec2& point : line) result.push_back(unit * (point - origin_));
  return result;
}

Linework SortedDrawing::in_metres(double unit, const std::vector<int>& more_walls) const {
  Linework work;
  for (std::size_t i = 0; i < roles_.size(); ++i) {
    const Figure& figure = drawing_.figures[i];
    Segment style{Vec2::Zero(), Vec2::Zero(), roles_[i], figure.layer};
    style.is_solid = !is_left_out(i);
    if (!style.is_solid && (style.role == LineRole::window || style.role == LineRole::opening)) {
      style.role = LineRole::window;  // hidden, but its gap is still no doorway
    } else if (!style.is_solid && figure.hidden) {
      // A column stands there whether or not its layer is shown.
      const Vec2 size = unit * (box_around(figure).high - box_around(figure).low);
      const bool may_be_column =
          style.role == LineRole::column || (figure.filled && style.role == LineRole::unknown);
      if (!may_be_column || size.maxCoeff() > kWidestFill || walls_given_) continue;
      style.role = LineRole::furniture;
      style.is_solid = true;
    }
    if (!style.is_solid && style.role >= LineRole::furniture) continue;
    style.is_wall = style.is_solid &&
                    (style.role == LineRole::wall || style.role == LineRole::column ||
                     (style.role == LineRole::unknown && std::ranges::count(more_walls, figure.layer) > 0));
    std::vector<Polyline> lines;
    for (const Polyline& line : figure.lines) lines.push_back(scaled(line, unit));
    const auto add_fill = [&](Region region) {
      if (style.is_solid && style.role != LineRole::door)
        work.fills.push_back({std::move(region), style.role, style.layer, style.is_wall});
    };
    if (figure.filled) {
      Region region = enclosed(lines);
      if (style.role >= LineRole::furniture || style.role == LineRole::column ||
          narrower_than(region, kWidestFill))
        add_fill(std::move(region));
    } else if (unit * figure.width >= kWideLine && style.role != LineRole::door) {
      const Region region = stroked(lines[0], unit * figure.width / 2);
      add_fill(region);
      lines = region;
      for (Polyline& line : lines) line.push_back(line.front());
    }
    const std::size_t first = work.segments.size();
    for (const Polyline& line : lines) add_line(line, style, kCurveError, work.segments, work.arcs);
    // A dashed line is overhead or imagined, but a door's swing may be dashed too.
    if (figure.dashed && !style.is_solid) {
      const auto straight =
          std::ranges::remove_if(work.segments.begin() + static_cast<std::ptrdiff_t>(first),
                                 work.segments.end(), [](const Segment& s) { return s.arc < 0; });
      work.segments.erase(straight.begin(), straight.end());
    }
    if (work.segments.size() > kMostSegments)
      throw InputError(
          fmt::format("its walls and objects have over {} straight pieces, which is the limit. Freeze the "
                      "layers that are not "
                      "needed, or save one floor alone.",
                      kMostSegments));
  }
  if (Segments(work.segments).tangled(kMostCrossings))
    throw InputError(
        fmt::format("its lines cross or overlap more than {} times, which is the limit. Freeze the layers "
                    "that hold patterns.",
                    kMostCrossings));
  return work;
}

std::vector<double> SortedDrawing::swing_widths() const {
  std::vector<Segment> pieces;
  std::vector<Arc> arcs;
  for (std::size_t i = 0; i < roles_.size() && pieces.size() <= kMostSegments; ++i) {
    const Figure& figure = drawing_.figures[i];
    if (figure.hidden || figure.filled || roles_[i] >= LineRole::furniture) continue;
    const site_map::Box box = box_around(figure);
    for (const Polyline& line : figure.lines)
      add_line(scaled(line, 1), {Vec2::Zero(), Vec2::Zero(), roles_[i], figure.layer},
               0.01 * (box.high - box.low).norm(), pieces, arcs);
  }
  Segments segments(std::move(pieces));
  if (segments.tangled(kMostCrossings)) return {};
  std::vector<double> widths;
  for (const Swing& swing : find_swings(arcs, segments)) {
    if (swing.is_named || !swing.leaf_tips.empty()) widths.push_back(swing.width);
  }
  return widths;
}

std::vector<int> SortedDrawing::layers_with(LineRole role) const {
  std::vector<double> lengths(drawing_.layers.size());
  for (std::size_t i = 0; i < roles_.size(); ++i) {
    if (roles_[i] == role && !is_left_out(i))
      lengths[drawing_.figures[i].layer] += perimeter_of(drawing_.figures[i].lines);
  }
  std::vector<int> layers;
  for (int layer = 0; layer < std::ssize(lengths); ++layer) {
    if (lengths[layer] > 0) layers.push_back(layer);
  }
  std::ranges::stable_sort(layers, std::greater(), [&](int layer) { return lengths[layer]; });
  return layers;
}

std::string list_layers(const Drawing& drawing, const std::vector<int>& layers) {
  constexpr std::size_t kMostListed = 60;
  std::string list;
  for (std::size_t i = 0; i < std::min(layers.size(), kMostListed); ++i)
    list += fmt::format("{}'{}'", i == 0 ? "" : ", ", drawing.layers[layers[i]].text);
  if (layers.size() > kMostListed) list += fmt::format(" and {} more", layers.size() - kMostListed);
  return layers.empty() ? "none" : list;
}

std::string list_layers(const Drawing& drawing) {
  std::vector<int> all(drawing.layers.size());
  std::iota(all.begin(), all.end(), 0);
  return list_layers(drawing, all);
}

}  // namespace dunlin::floor_plan
