#include "mapping/floor_plan/building.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace dunlin::floor_plan {
namespace {

constexpr double kPairedLines = 0.44;  // m: lines that are closer are one wall, and no door is so narrow
constexpr double kWallCavity = 1.0;    // m: a closed space that is narrower is the inside of a wall
constexpr double kSmallestRoom = 1.5;  // m2
constexpr double kSeal = 0.01;         // m: how far an opening laps over its jambs

void check_count(std::size_t count, std::string_view what) {
  constexpr std::size_t kMostParts = 5000;
  if (count > kMostParts)
    throw InputError(fmt::format(
        "it has over {} {}, which is the limit. Name the walls with --layer, or save one floor alone.",
        kMostParts, what));
}

Region solid_walls(const Segments& segments, const std::vector<Fill>& fills) {
  Region ink;
  for (const Segment& segment : segments.all()) {
    if (segment.is_wall && !segment.erased) ink.push_back(outline_of(segment));
  }
  for (const Fill& fill : fills) {
    if (fill.is_wall) ink.insert(ink.end(), fill.region.begin(), fill.region.end());
  }
  const Region walls = closed(united(ink), kPairedLines);
  check_count(walls.size(), "separate walls and rooms");
  return plugged(walls, kWallCavity);
}

Vec2 beside(const WallStrip& strip, int side) {
  constexpr double kStep = 0.15;  // m
  return strip.at(strip.length / 2, side == 0 ? strip.low - kStep : strip.high + kStep);
}

int sides_in(const Ring& ring, const WallStrip& strip) {
  return covers(ring, beside(strip, 0)) + covers(ring, beside(strip, 1));
}

/// Ticks might also mark a window, so they are opened only where there is no other way through.
std::vector<WallStrip> open_ticked_doorways(const std::vector<WallStrip>& doors, const Region& rooms,
                                            Segments& segments) {
  std::vector<WallStrip> ticked = find_ticked_doorways(doors, segments);
  std::erase_if(ticked, [&](const WallStrip& strip) {
    return std::ranges::all_of(rooms, [&](const Ring& ring) {
      return covers(ring, beside(strip, 0)) == covers(ring, beside(strip, 1));
    });
  });
  for (const WallStrip& strip : ticked) {
    const WallStrip cut = strip.padded(0, 2 * kSeal);
    std::vector<Segment*> lines = segments.in(cut);
    std::erase_if(lines, [&](const Segment* s) { return !cut.parallel_to(*s); });
    segments.cut(lines, cut);
  }
  return ticked;
}

/// The walls with every opening shut, so that its holes are the rooms.
Region envelope_of(const Region& walls, const std::vector<Opening>& openings, const Segments& segments) {
  Region seals;
  for (const Opening& opening : openings) seals.push_back(opening.strip.padded(kSeal, 0).ring());
  for (const Segment& s : segments.all()) {
    if (!s.erased && s.arc < 0 &&
        (s.role == LineRole::window || s.role == LineRole::opening || s.role == LineRole::door))
      seals.push_back(outline_of(s));
  }
  return closed(united(walls, seals), kPairedLines);
}

struct Outline {
  Ring ring;
  double area = 0, largest_room = 0;
  int doors = 0, openings = 0;  ///< in its own walls
  int doors_within = 0;
};

/// The envelope's connected parts that hold a room, smallest first.
std::vector<Outline> find_outlines(const Region& envelope, const std::vector<Opening>& openings) {
  std::vector<Outline> outlines;
  for (const Ring& ring : envelope) {
    if (site_map::area_of(ring) > kSmallestRoom) outlines.push_back({ring, site_map::area_of(ring)});
  }
  std::ranges::stable_sort(outlines, {}, &Outline::area);
  const auto owner = [&](const Vec2& point, double least_area) {
    return std::ranges::find_if(
        outlines, [&](const Outline& o) { return o.area > least_area && covers(o.ring, point); });
  };
  for (const Ring& ring : envelope) {
    const double room = -site_map::area_of(ring);
    if (room < kSmallestRoom) continue;
    if (const auto it = owner(ring[0], room); it != outlines.end())
      it->largest_room = std::max(it->largest_room, room);
  }
  for (const Opening& opening : openings) {
    const auto it = owner(opening.strip.middle(), 0);
    if (it == outlines.end()) continue;
    const double depth = site_map::depth_in(it->ring, opening.strip.middle());
    it->openings +=
        opening.kind <= Opening::Kind::other_door || (opening.between_ends && depth < kWallCavity);
    it->doors += opening.is_passage();
  }
  std::erase_if(outlines, [](const Outline& outline) { return outline.largest_room == 0; });
  return outlines;
}

bool has_thick_walls(const Region& walls, const Ring& border) {
  constexpr double kThinnestWall = 0.05;  // m
  const Region own = common(walls, {border});
  return 2 * area_of(own) > kThinnestWall * perimeter_of(own);
}

/// Leaves the plans that stand side by side, without the sheet's frame or what is inside each.
void keep_plans(std::vector<Outline>& outlines, const Region& walls, bool walls_are_known) {
  const auto is_inside = [](const Outline& inner, const Outline& outer) {
    return inner.area < outer.area && covers(outer.ring, inner.ring[0]);
  };
  std::vector<Outline> buildings;
  for (const Outline& outline : outlines) {
    const bool frames_one = std::ranges::any_of(buildings, [&](const Outline& b) {
      return is_inside(b, outline) &&
             (b.openings > 0 || !has_thick_walls(without(walls, {b.ring}), outline.ring));
    });
    if (walls_are_known || (outline.openings > 0 && (outline.doors > 0 || !frames_one)) ||
        (!frames_one && has_thick_walls(walls, outline.ring)))
      buildings.push_back(outline);
  }
  outlines.clear();
  for (Outline plan : buildings) {
    if (std::ranges::any_of(buildings, [&](const Outline& outer) { return is_inside(plan, outer); }))
      continue;
    plan.doors_within = plan.doors;
    for (const Outline& inner : buildings) plan.doors_within += is_inside(inner, plan) ? inner.doors : 0;
    outlines.push_back(std::move(plan));
  }
}

/// Without the spikes of lines that stick out from it.
Ring trimmed_border(const Ring& outline) {
  constexpr double kSpike = 0.03;  // m
  const std::vector<Ring> parts = simple_parts(common(grown(grown({outline}, -kSpike), kSpike), {outline}));
  const auto largest =
      std::ranges::max_element(parts, {}, [](const Ring& ring) { return site_map::area_of(ring); });
  return largest != parts.end() && site_map::area_of(*largest) > 0.99 * site_map::area_of(outline) ? *largest
                                                                                                   : outline;
}

/// Where dimension lines share the walls' layer, they enclose ground outside. The outline of the thick walls
/// alone is better, if it loses no door between rooms.
Ring within_thick_walls(const Ring& outline, const Region& walls, const std::vector<Opening>& openings) {
  constexpr double kLine = 0.02, kLeastShare = 0.4;
  Region shell = grown(grown(common(walls, {outline}), -kLine), kLine);
  Segments nothing;
  for (const Opening& gap : find_gaps(shell, {}, nothing)) shell.push_back(gap.strip.padded(kSeal, 0).ring());
  shell = united(shell);
  const auto largest =
      std::ranges::max_element(shell, {}, [](const Ring& ring) { return site_map::area_of(ring); });
  if (largest == shell.end() || site_map::area_of(*largest) < kLeastShare * site_map::area_of(outline))
    return outline;
  const bool loses_door = std::ranges::any_of(openings, [&](const Opening& opening) {
    return opening.is_passage() && sides_in(outline, opening.strip) == 2 &&
           sides_in(*largest, opening.strip) < 2;
  });
  return loses_door ? outline : *largest;
}

}  // namespace

int DrawnBuilding::count(Opening::Kind kind) const {
  return static_cast<int>(std::ranges::count(openings, kind, &Opening::kind));
}

std::optional<DrawnBuilding> find_building(Linework lines, bool walls_are_known,
                                           const std::optional<Vec2>& at) {
  DrawnBuilding building;
  Segments segments(std::move(lines.segments));
  std::vector<WallStrip> doors =
      open_swing_doors(find_swings(lines.arcs, segments), lines.arcs, segments, lines.fills);
  std::vector<Opening> openings;
  for (const WallStrip& door : doors) {
    erase_door_symbol(door, segments);
    openings.push_back({door.padded(0, kHalfLine), Opening::Kind::hinged_door});
  }
  Region walls = solid_walls(segments, lines.fills);
  if (!find_ticked_doorways(doors, segments).empty()) {
    // Rooms that doors join are one part of `rooms`.
    const Region envelope = envelope_of(walls, openings, segments);
    Region shell;
    std::ranges::copy_if(envelope, std::back_inserter(shell),
                         [](const Ring& r) { return site_map::area_of(r) > 0; });
    const Region rooms = without(grown(shell, -4 * kSeal), walls);
    for (const WallStrip& strip : open_ticked_doorways(doors, rooms, segments)) {
      doors.push_back(strip);
      openings.push_back({strip.padded(0, kHalfLine), Opening::Kind::ticked});
    }
    walls = solid_walls(segments, lines.fills);
  }
  std::ranges::copy(find_gaps(walls, doors, segments), std::back_inserter(openings));
  check_count(openings.size(), "openings");

  std::vector<Outline> plans = find_outlines(envelope_of(walls, openings, segments), openings);
  keep_plans(plans, walls, walls_are_known);
  // A legend or a detail has few doors and little floor. Of floors that are alike, the leftmost.
  const auto chosen = std::ranges::max_element(plans, {}, [&](const Outline& plan) {
    return std::tuple(at && covers(plan.ring, *at), (1 + plan.doors_within) * std::round(plan.area),
                      -site_map::box_of(plan.ring).low.x());
  });
  if (chosen == plans.end()) return std::nullopt;
  for (const Outline& plan : plans) {
    if (&plan != &*chosen) building.other_plans.push_back(plan.ring);
  }
  building.border =
      trimmed_border(walls_are_known ? chosen->ring : within_thick_walls(chosen->ring, walls, openings));
  building.largest_room = chosen->largest_room;
  building.has_thick_walls = has_thick_walls(walls, building.border);
  building.walls = common(walls, {building.border});
  for (Opening opening : openings) {
    const int sides_inside = sides_in(building.border, opening.strip);
    if (sides_inside == 0) continue;
    if (sides_inside == 1) {
      building.outer_doors += opening.kind == Opening::Kind::hinged_door;
      opening.kind = Opening::Kind::shut;
    }
    building.openings.push_back(opening);
  }
  std::ranges::copy_if(segments.all(), std::back_inserter(building.rest.segments),
                       [](const Segment& s) { return !s.erased && !s.is_wall && s.is_solid; });
  std::ranges::copy_if(lines.fills, std::back_inserter(building.rest.fills),
                       [](const Fill& f) { return !f.is_wall; });
  return building;
}

}  // namespace dunlin::floor_plan
