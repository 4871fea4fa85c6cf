#include "mapping/floor_plan/site_from_drawing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/site_map/checks.hpp"
#include "mapping/floor_plan/reading.hpp"

namespace dunlin::floor_plan {
namespace {

class SiteBuilder {
 public:
  SiteBuilder(const DrawnBuilding& building, ImportedSite& result)
      : building_(building), result_(result), corner_(site_map::box_of(building.border).low) {
    result.site.border = corners_of(building.border);
  }

  [[nodiscard]] const Vec2& corner() const { return corner_; }

  /// Heights are above the floor.
  void add(const Region& region, Part part, std::string_view name, double bottom, double top) {
    top = std::min(top, -result_.site.ceiling);
    if (bottom >= top) return;
    for (const Ring& ring : simple_parts(common(region, {building_.border}))) {
      result_.site.objects.push_back({std::string(name), corners_of(ring), 0 - bottom, -top});
      result_.parts.push_back(part);
    }
  }

 private:
  [[nodiscard]] std::vector<FloorPoint> corners_of(const Ring& ring) const {
    std::vector<FloorPoint> corners;
    for (const Vec2& point : ring) corners.push_back({point.y() - corner_.y(), point.x() - corner_.x()});
    return corners;
  }

  const DrawnBuilding& building_;
  ImportedSite& result_;
  Vec2 corner_;
};

Part part_of(LineRole role) {
  switch (role) {
    case LineRole::overhead:
      return Part::overhead;
    case LineRole::low_furniture:
      return Part::low_furniture;
    case LineRole::furniture:
      return Part::furniture;
    case LineRole::window:
    case LineRole::opening:
      return Part::shut;
    default:
      return Part::not_understood;
  }
}

/// What stands in the rooms, of one kind. Notes the layers that it came from.
Region objects_of(const DrawnBuilding& building, Part part, std::set<int>& layers) {
  constexpr double kTreads = 0.35, kWidestObject = 2.5;  // m: so that stairs and outlines come out solid
  constexpr double kOutside = 0.3;                       // m
  const site_map::Box box = site_map::box_of(building.border);
  const auto is_outside = [&](const Vec2& point) {
    return site_map::depth_in(building.border, point) < -kOutside;
  };
  Region ink;
  for (const Segment& s : building.rest.segments) {
    if (part_of(s.role) != part || !box.meets(s.a, s.b)) continue;
    // Nothing that stands in a room goes out through the walls at both ends: this is a grid line or a
    // section.
    if (part == Part::not_understood && is_outside(s.a) && is_outside(s.b)) continue;
    ink.push_back(outline_of(s));
    layers.insert(s.layer);
  }
  for (const Fill& fill : building.rest.fills) {
    if (part_of(fill.role) == part) ink.insert(ink.end(), fill.region.begin(), fill.region.end());
  }
  const Region lines = united(ink);
  return part == Part::shut || part == Part::overhead ? closed(lines, kTreads)
                                                      : plugged(closed(lines, kTreads), kWidestObject);
}

void add_objects(const Drawing& drawing, const DrawnBuilding& building, SiteBuilder& builder,
                 ImportedSite& result) {
  constexpr double kLap = 0.01, kSliver = 0.02;  // m
  const double ceiling = -result.site.ceiling;
  Region shut, lintels;
  for (const Opening& opening : building.openings) {
    const Ring ring = opening.strip.padded(kLap, 0).ring();
    if (opening.kind == Opening::Kind::shut) {
      shut.push_back(ring);
    } else if (opening.kind != Opening::Kind::wide) {
      lintels.push_back(ring);
    }
  }
  builder.add(building.walls, Part::wall, "wall", 0, ceiling);
  builder.add(lintels, Part::lintel, "door lintel", kLintelHeight, ceiling);
  std::set<int> layers;
  shut = united(shut, objects_of(building, Part::shut, layers));
  builder.add(shut, Part::shut, "window or shut opening", 0, ceiling);

  const Region built = grown(united(building.walls, shut), kSliver);
  const auto add = [&](Part part, std::string_view name, double bottom, double top) {
    layers.clear();
    const Region region = objects_of(building, part, layers);
    if (common(without(region, built), {building.border}).empty()) return false;
    builder.add(region, part, name, bottom, top);
    return true;
  };
  const auto listed = [&] { return list_layers(drawing, {layers.begin(), layers.end()}); };
  if (add(Part::furniture, "furniture, stairs or equipment", 0, ceiling))
    result.notes.push_back(
        fmt::format("Furniture, stairs and equipment are solid up to the ceiling: {}.", listed()));
  if (add(Part::low_furniture, "low furniture", 0, kLowFurnitureHeight))
    result.notes.push_back(
        fmt::format("Tables, seats, beds and basins are {:g} m high.", kLowFurnitureHeight));
  add(Part::overhead, "beam", kLintelHeight, ceiling);
  if (add(Part::not_understood, "not understood", 0, ceiling))
    result.warnings.push_back(
        fmt::format("lines on {} are not understood, so they are obstacles. To leave them out, name the "
                    "walls with --layer.",
                    listed()));
}

void note_what_is_left_out(const Drawing& drawing, const SortedDrawing& sorted, ImportedSite& result) {
  std::set<int> hidden, others;
  for (std::size_t i = 0; i < drawing.figures.size(); ++i) {
    if (sorted.is_left_out(i)) (drawing.figures[i].hidden ? hidden : others).insert(drawing.figures[i].layer);
  }
  if (!others.empty())
    result.notes.push_back(fmt::format("Lines that stand in no room are left out, from {}.",
                                       list_layers(drawing, {others.begin(), others.end()})));
  if (!hidden.empty())
    result.warnings.push_back(
        fmt::format("what is frozen or off is left out, but for what may be a column: {}.",
                    list_layers(drawing, {hidden.begin(), hidden.end()})));
}

}  // namespace

std::string ImportedSite::frame() const {
  const auto less = [](double value) {
    return fmt::format("{} {:.12g}", value < 0 ? '+' : '-', std::abs(value));
  };
  return fmt::format("f = (y {}) * {:g} and r = (x {}) * {:g}, in metres, for x and y in {}",
                     less(origin.y()), unit, less(origin.x()), unit, unit_name(unit));
}

ImportedSite site_from_drawing(const Drawing& drawing, const ImportOptions& options) {
  const SortedDrawing sorted(drawing, options.wall_layers);
  const PlanReading reading = read_building(drawing, sorted, options.unit, options.at);
  const DrawnBuilding& building = reading.building;
  const auto in_drawing = [&](const Vec2& point) { return Vec2(sorted.origin() + point / reading.unit); };
  if (options.at && !covers(building.border, reading.unit * (*options.at - sorted.origin())))
    throw InputError(
        fmt::format("--at {:g},{:g} is inside no plan. Give a point in the drawing's own coordinates.",
                    options.at->x(), options.at->y()));

  ImportedSite result;
  result.site.ceiling = -options.ceiling;
  result.unit = reading.unit;
  result.warnings = drawing.warnings;
  result.warnings.insert(result.warnings.end(), reading.warnings.begin(), reading.warnings.end());
  SiteBuilder builder(building, result);
  result.origin = in_drawing(builder.corner());

  using Kind = Opening::Kind;
  result.notes.push_back(fmt::format(
      "The walls are those on {}.{}", list_layers(drawing, reading.wall_layers),
      building.has_thick_walls ? "" : " They are single lines: allow for their thickness in the buffer."));
  result.notes.push_back(
      fmt::format("Open, under lintels at {:g} m: {} hinged doors, {} other doors and {} doorways with no "
                  "door. Windows, and "
                  "whatever leads outside, are shut.",
                  kLintelHeight, building.count(Kind::hinged_door), building.count(Kind::other_door),
                  building.count(Kind::doorway) + building.count(Kind::ticked)));
  for (const Opening& opening : building.openings) {
    const Vec2 at = result.in_site(in_drawing(opening.strip.middle()));
    if (opening.kind == Kind::ticked)
      result.warnings.push_back(
          fmt::format("two ticks at f {:.1f}, r {:.1f} are taken for a doorway, since there is no other way "
                      "through. Check it.",
                      at.x(), at.y()));
  }
  if (!building.other_plans.empty()) {
    const site_map::Box box = site_map::box_of(building.other_plans.back());
    const Vec2 middle = in_drawing((box.low + box.high) / 2);
    result.warnings.push_back(
        fmt::format("it shows {} plans or details, and only one is taken. For another, give a point in it, "
                    "such as --at {:.10g},{:.10g}.",
                    building.other_plans.size() + 1, middle.x(), middle.y()));
  }
  add_objects(drawing, building, builder, result);
  note_what_is_left_out(drawing, sorted, result);
  site_map::check(result.site);
  return result;
}

double unit_named(std::string_view name) {
  constexpr std::pair<std::string_view, std::string_view> kSpellings[] = {
      {"millimeters", "mm"}, {"centimeters", "cm"}, {"decimeters", "dm"},
      {"meters", "m"},       {"foot", "ft"},        {"inch", "in"}};
  std::string word(name);
  std::ranges::transform(word, word.begin(),
                         [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  for (const auto& [spelling, symbol] : kSpellings) {
    if (word == spelling || word + "s" == spelling) word = symbol;
  }
  for (const LengthUnit& unit : kLengthUnits) {
    if (word == unit.symbol || word == unit.name || word + "s" == unit.name) return unit.metres;
  }
  throw InputError(fmt::format("--unit cannot be '{}'. Give mm, cm, dm, m, in, ft or yd.", name));
}

}  // namespace dunlin::floor_plan
