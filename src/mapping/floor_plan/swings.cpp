#include "mapping/floor_plan/swings.hpp"

#include <algorithm>

namespace dunlin::floor_plan {
namespace {

constexpr double kNarrowestLeaf = 0.3, kNarrowestSingleLeaf = 0.5, kWidestLeaf = 2.5;  // m
constexpr double kAjar = 1.0;          // rad: a shorter arc is often sketched, with its centre anywhere
constexpr double kSketchError = 0.12;  // of a leaf's width
constexpr double kJambReach = 0.25;  // m: a frame, or half a wall, lies between a hinge and the wall's lines
constexpr double kDeepestDoorway = 0.42, kLeafThickness = 0.07;  // m

bool may_be_door(LineRole role) {
  return role == LineRole::door || role == LineRole::opening || role == LineRole::unknown ||
         role == LineRole::wall;
}

double distance_to(const Polyline& line, const Vec2& point) {
  double least = std::numeric_limits<double>::max();
  for (std::size_t i = 1; i < line.size(); ++i)
    least = std::min(least, (site_map::nearest_on(line[i - 1], line[i], point) - point).norm());
  return least;
}

/// A named wall is no leaf, unless the arc is drawn among the walls too.
bool may_belong_to(const Segment& segment, const Arc& arc) {
  return segment.layer == arc.layer ||
         (!segment.is_wall && segment.role != LineRole::wall && may_be_door(segment.role));
}

void add_leaf(const Arc& arc, const Vec2& hinge, const Vec2& tip, Swing& swing) {
  const double width = (tip - hinge).norm(), slack = kSketchError * width;
  const bool centred = (hinge - arc.centre).norm() <= slack;
  if ((!centred && arc.sweep > kAjar) || width < 0.8 * arc.radius || width > 2.5 * arc.radius) return;
  for (const Vec2& end : swing.ends) {
    if (std::abs((end - hinge).norm() - width) > slack) return;
  }
  if (distance_to(arc.points, tip) > slack || (hinge - tip).dot(arc.centre - tip) < 0) return;
  if (!centred && swing.leaf_tips.empty()) {
    swing.hinge = hinge;
    swing.width = width;
  }
  swing.leaf_tips.push_back(tip);
  for (const int end : {0, 1})
    swing.leaf_at[end] |= (tip - swing.ends[end]).norm() < 0.6 * (tip - swing.ends[1 - end]).norm();
}

/// How the walls lie if a swing shuts at one of its ends.
struct Shutting {
  WallStrip doorway;
  bool has_jambs = false;
  bool in_line = false;     ///< a wall goes on from a jamb
  bool drawn_over = false;  ///< the wall's lines run on through the doorway
  bool is_double = false;
};

/// How far across the strip the walls in it reach.
std::optional<std::pair<double, double>> wall_span(Segments& segments, const WallStrip& strip) {
  std::optional<std::pair<double, double>> span;
  for (const Segment* s : segments.in(strip)) {
    if (!s->is_wall) continue;
    const auto [first, last] = *strip.clip(*s);
    for (const double share : {first, last}) {
      const double y = strip.local(s->a + share * (s->b - s->a)).y();
      span = span ? std::pair(std::min(span->first, y), std::max(span->second, y)) : std::pair(y, y);
    }
  }
  return span;
}

bool overruns(const WallStrip& doorway, const Segment& segment) {
  const double a = doorway.local(segment.a).x(), b = doorway.local(segment.b).x();
  return std::min(a, b) < -kJambReach || std::max(a, b) > doorway.length + kJambReach;
}

/// The walls' lines that run along the doorway, at its middle.
std::vector<Segment*> lines_across(Segments& segments, const WallStrip& doorway, double low, double high) {
  constexpr double kProbe = 0.02;
  std::vector<Segment*> lines =
      segments.in({doorway.at(doorway.length / 2, 0), doorway.along, kProbe, low, high});
  std::erase_if(lines, [&](const Segment* s) { return !s->is_wall || !doorway.parallel_to(*s); });
  return lines;
}

Shutting shut_at(const Swing& swing, int end, const std::vector<Swing>& swings, Segments& segments) {
  constexpr double kMeeting = 0.08, kOnTheLine = 0.06;  // m
  const Vec2 latch = swing.ends[end];
  Shutting result{{swing.hinge, (latch - swing.hinge).normalized(), (latch - swing.hinge).norm()}};
  WallStrip& doorway = result.doorway;
  result.is_double = std::ranges::any_of(swings, [&](const Swing& other) {
    return doorway.local(other.hinge).x() > doorway.length + 0.9 * kNarrowestLeaf &&
           std::abs(doorway.local(other.hinge).y()) < 2 * kMeeting &&
           std::ranges::any_of(other.ends, [&](const Vec2& at) { return (at - latch).norm() < kMeeting; });
  });
  const auto has_jamb = [&](const Vec2& at) {
    return std::ranges::any_of(segments.near(at, kJambReach),
                               [](const Segment* s) { return s->is_wall || s->role == LineRole::window; });
  };
  result.has_jambs = has_jamb(swing.hinge) && (result.is_double || has_jamb(latch));
  if (!result.has_jambs) return result;

  // The wall is behind the hinge, as seen from the swing, or around it.
  const bool swings_left = doorway.local(swing.ends[1 - end]).y() > 0;
  const double low = swings_left ? -kDeepestDoorway : -kJambReach,
               high = swings_left ? kJambReach : kDeepestDoorway;
  const auto offset = [&](const Segment* s) {
    return doorway.local(site_map::nearest_on(s->a, s->b, doorway.at(doorway.length / 2, 0))).y();
  };
  const std::vector<Segment*> lines = lines_across(segments, doorway, low, high);
  const Segment* face = nullptr;
  for (const Segment* line : lines) {
    if (overruns(doorway, *line) && std::abs(offset(line)) < (face ? std::abs(offset(face)) : kJambReach))
      face = line;
  }
  if (face != nullptr) {
    result.drawn_over = true;
    const Vec2 direction = (face->b - face->a).normalized();
    doorway.along = direction.dot(doorway.along) > 0 ? direction : Vec2(-direction);
    doorway.low = doorway.high = offset(face);
    const bool on_face = std::abs(offset(face)) < kOnTheLine;
    for (const Segment* line : lines) {
      if (on_face && (offset(line) > 0) == swings_left) continue;
      doorway.low = std::min(doorway.low, offset(line));
      doorway.high = std::max(doorway.high, offset(line));
    }
  } else {
    // A wall that meets one jamb from the side makes it look deep, so the other one counts.
    doorway.low = low;
    doorway.high = high;
    for (const double x : {-kJambReach, doorway.length - kHalfLine}) {
      const WallStrip jamb{doorway.at(x, 0), doorway.along, kJambReach + kHalfLine, low, high};
      if (const auto span = wall_span(segments, jamb)) {
        doorway.low = std::max(doorway.low, std::min(span->first, 0.0));
        doorway.high = std::min(doorway.high, std::max(span->second, 0.0));
      }
      result.in_line |= std::ranges::any_of(segments.in(jamb), [&](const Segment* s) {
        return s->is_wall && doorway.parallel_to(*s) && !doorway.padded(0, 1).holds(s->middle());
      });
    }
  }
  if (result.is_double) doorway.length += kMeeting;
  return result;
}

/// Cutting at the wrong end would make a hole in the wall that the open leaf lies against.
std::optional<Shutting> choose_end(const Swing& swing, double sweep, const std::array<Shutting, 2>& at) {
  const auto merit = [&](int end) {
    const bool only_leaf_here = swing.leaf_at[end] && !swing.leaf_at[1 - end];
    if (!at[end].has_jambs || (sweep < kAjar && only_leaf_here)) return 0;
    if (swing.width < kNarrowestSingleLeaf && !at[end].is_double) return 0;
    if (!at[end].drawn_over) return 2 + (at[end].in_line ? 2 : 0) + (only_leaf_here ? 0 : 1);
    const bool leaf_elsewhere = !swing.leaf_tips.empty() && !swing.leaf_at[end];
    return leaf_elsewhere || (swing.is_named && !at[1 - end].has_jambs) ? 1 : 0;
  };
  if (merit(0) == merit(1)) return std::nullopt;
  const Shutting& best = at[merit(0) > merit(1) ? 0 : 1];
  // With no leaf and no name, only a gap in a wall shows that an arc is a door.
  if (swing.leaf_tips.empty() && !swing.is_named && !best.in_line) return std::nullopt;
  return best;
}

std::vector<Segment*> symbol_of(const Swing& swing, const Arc& arc, Segments& segments) {
  std::vector<Segment*> symbol = segments.near(swing.hinge, 1.5 * swing.width);
  std::erase_if(symbol, [&](const Segment* s) {
    if (s->arc == swing.arc) return false;
    return !may_belong_to(*s, arc) || std::ranges::none_of(swing.leaf_tips, [&](const Vec2& tip) {
      const WallStrip leaf =
          WallStrip{swing.hinge, (tip - swing.hinge).normalized(), (tip - swing.hinge).norm()}.padded(
              kLeafThickness, kLeafThickness);
      // At the hinge a short line may be the jamb's.
      return leaf.holds(s->a) && leaf.holds(s->b) && (s->middle() - swing.hinge).norm() > swing.width / 3;
    });
  });
  return symbol;
}

void clear_doorway(const Shutting& door, Segments& segments, std::vector<Fill>& fills) {
  constexpr double kMargin = 0.03;  // m
  const WallStrip cut = door.doorway.padded(0, kMargin);
  std::vector<Segment*> across = segments.in(cut);
  std::erase_if(across, [&](const Segment* s) {
    if (s->is_wall) return !cut.parallel_to(*s) || (!door.drawn_over && overruns(cut, *s));
    return !may_be_door(s->role);
  });
  segments.cut(across, cut);
  for (Fill& fill : fills) {
    if (may_be_door(fill.role) && covers(fill.region, cut.middle()))
      fill.region = without(fill.region, {cut.ring()});
  }
}

}  // namespace

std::vector<Swing> find_swings(const std::vector<Arc>& arcs, Segments& segments) {
  constexpr double kRightAngleError = 0.2;  // rad
  std::vector<Swing> swings;
  for (int i = 0; i < std::ssize(arcs); ++i) {
    const Arc& arc = arcs[i];
    if (!may_be_door(arc.role)) continue;
    Swing swing{i,
                arc.centre,
                {arc.points.front(), arc.points.back()},
                {},
                {},
                arc.radius,
                arc.role == LineRole::door};
    const double reach = arc.radius * (arc.sweep / 2 + 3 * kSketchError);
    for (const Segment* s : segments.near(arc.points[arc.points.size() / 2], reach)) {
      if (s->arc >= 0 || !may_belong_to(*s, arc)) continue;
      add_leaf(arc, s->a, s->b, swing);
      add_leaf(arc, s->b, s->a, swing);
    }
    if (!swing.leaf_tips.empty() || swing.is_named || std::abs(arc.sweep - kPi / 2) < kRightAngleError)
      swings.push_back(std::move(swing));
  }
  return swings;
}

std::vector<WallStrip> open_swing_doors(const std::vector<Swing>& swings, const std::vector<Arc>& arcs,
                                        Segments& segments, std::vector<Fill>& fills) {
  std::vector<Swing> sized;
  std::ranges::copy_if(swings, std::back_inserter(sized), [](const Swing& swing) {
    return swing.width >= kNarrowestLeaf && swing.width <= kWidestLeaf;
  });
  // No symbol may pass for a jamb. Those that prove to be no door's are put back.
  std::vector<std::vector<Segment*>> symbols;
  for (const Swing& swing : sized) symbols.push_back(symbol_of(swing, arcs[swing.arc], segments));
  const auto erase = [](const std::vector<Segment*>& symbol, bool erased) {
    for (Segment* segment : symbol) segment->erased = erased;
  };
  for (const auto& symbol : symbols) erase(symbol, true);
  std::vector<std::optional<Shutting>> doors;
  for (const Swing& swing : sized)
    doors.push_back(choose_end(swing, arcs[swing.arc].sweep,
                               {shut_at(swing, 0, sized, segments), shut_at(swing, 1, sized, segments)}));
  for (const bool is_door : {false, true}) {
    for (std::size_t i = 0; i < doors.size(); ++i) {
      if (doors[i].has_value() == is_door) erase(symbols[i], is_door);
    }
  }

  std::vector<WallStrip> doorways;
  for (const std::optional<Shutting>& door : doors) {
    if (!door) continue;
    clear_doorway(*door, segments, fills);
    // The leaves of a double door, or the two swings of one leaf, share a doorway.
    const WallStrip& mine = door->doorway;
    const auto shared = std::ranges::find_if(doorways, [&](const WallStrip& other) {
      return std::abs(other.along.dot(mine.along)) > 0.99 &&
             other.padded(0, kLeafThickness)
                 .holds(mine.at(mine.length - kHalfLine, (mine.low + mine.high) / 2));
    });
    if (shared == doorways.end()) {
      doorways.push_back(mine);
    } else {
      shared->length = std::max(shared->length, shared->local(mine.origin).x());
    }
  }
  return doorways;
}

}  // namespace dunlin::floor_plan
