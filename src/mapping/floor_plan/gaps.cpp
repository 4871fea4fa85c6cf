#include "mapping/floor_plan/gaps.hpp"

#include <algorithm>

namespace dunlin::floor_plan {
namespace {

constexpr double kNarrowestGap = 0.4, kWidestGap = 8, kWidestDoorway = 2.6, kWidestSingleDoor = 1.3;  // m
constexpr double kThickestWall = 1.0, kSingleLine = 0.04, kLongestTick = 0.2;                         // m

/// Each is a strip of no length, that points away from its wall.
std::vector<WallStrip> find_wall_ends(const Region& walls) {
  constexpr double kSquare = 0.9;  // the sine of a corner
  constexpr double kNib = 0.07;    // m: a short end that is thinner is a tick or a door's frame
  std::vector<WallStrip> ends;
  for (const Ring& ring : walls) {
    for (std::size_t i = 0, n = ring.size(); i < n; ++i) {
      const Vec2 &a = ring[i], &b = ring[(i + 1) % n];
      const Vec2 before = a - ring[(i + n - 1) % n], edge = b - a, after = ring[(i + 2) % n] - b;
      const double width = edge.norm();
      const Vec2 side = before.norm() > after.norm() ? before : Vec2(-after);
      if (width > kThickestWall || (width < kNib && side.norm() < kLongestTick)) continue;
      if (site_map::cross(before.normalized(), edge / width) < kSquare ||
          site_map::cross(edge / width, after.normalized()) < kSquare)
        continue;
      ends.push_back({(a + b) / 2, side.normalized(), 0, -width / 2, width / 2});
    }
  }
  return ends;
}

/// Lengthens an end's strip up to the next wall.
bool reach_next_wall(WallStrip& gap, Segments& faces) {
  constexpr double kStart = 0.05, kInset = 0.02, kLeastHalfWidth = 0.03;  // m
  const double half = std::max(gap.high - kInset, kLeastHalfWidth);
  const WallStrip beam{gap.at(kStart, 0), gap.along, kWidestGap, -half, half};
  gap.length = kWidestGap;
  for (const Segment* face : faces.in(beam)) {
    const auto [first, last] = *beam.clip(*face);
    for (const double share : {first, last})
      gap.length = std::min(gap.length, gap.local(face->a + share * (face->b - face->a)).x());
  }
  return gap.length >= kNarrowestGap && gap.length < kWidestGap;
}

/// The share of the gap that these run along.
double spanned_share(const WallStrip& gap, const std::vector<Segment*>& lines) {
  std::vector<std::pair<double, double>> spans;
  for (const Segment* line : lines) {
    const double a = gap.local(line->a).x(), b = gap.local(line->b).x();
    spans.emplace_back(std::min(a, b), std::min(std::max(a, b), gap.length));
  }
  std::ranges::sort(spans);
  double reached = 0, spanned = 0;
  for (const auto& [from, to] : spans) {
    spanned += std::max(0.0, to - std::max(from, reached));
    reached = std::max(reached, to);
  }
  return spanned / gap.length;
}

std::optional<Opening::Kind> kind_of(const WallStrip& gap, bool between_ends, Segments& segments) {
  constexpr double kMargin = 0.03, kFrame = 0.1, kGlazed = 0.85, kLeaf = 0.3;
  std::vector<Segment*> windows, doors, others;
  for (Segment* s : segments.in(gap.padded(-kFrame, kMargin))) {
    if (s->is_wall) continue;
    if (s->role == LineRole::door) doors.push_back(s);
    if (!gap.parallel_to(*s)) continue;
    if (s->role == LineRole::window) windows.push_back(s);
    if (s->role == LineRole::opening || (s->role == LineRole::unknown && s->arc < 0)) others.push_back(s);
  }
  if (spanned_share(gap, windows) > kLeaf) return Opening::Kind::shut;
  if (spanned_share(gap, doors) > kLeaf) return Opening::Kind::other_door;
  if (!between_ends && gap.length > kWidestDoorway) return std::nullopt;
  const double spanned = spanned_share(gap, others);
  if (spanned > kGlazed) return Opening::Kind::shut;
  if (!doors.empty()) return Opening::Kind::other_door;
  if (spanned > kLeaf && gap.length <= kWidestDoorway) {
    // A pane would span it, so this is a sliding leaf, drawn part open.
    for (Segment* s : segments.in(gap)) {
      const bool within =
          gap.padded(gap.length, kMargin).holds(s->a) && gap.padded(gap.length, kMargin).holds(s->b);
      s->erased = within && !s->is_wall && (s->role == LineRole::opening || s->role == LineRole::unknown);
    }
    return Opening::Kind::other_door;
  }
  if (gap.length <= (between_ends ? kWidestDoorway : kWidestSingleDoor)) return Opening::Kind::doorway;
  return between_ends ? std::optional(Opening::Kind::wide) : std::nullopt;
}

bool is_tick(const Segment& s) {
  return s.is_wall && s.arc < 0 && s.length() > kSingleLine && s.length() < kLongestTick;
}

}  // namespace

std::vector<Opening> find_gaps(const Region& walls, const std::vector<WallStrip>& hinged_doors,
                               Segments& segments) {
  constexpr double kAligned = 0.06;  // m
  std::vector<Segment> edges;
  for (const Ring& ring : walls) {
    for (std::size_t i = 0; i < ring.size(); ++i) edges.push_back({ring[i], ring[(i + 1) % ring.size()]});
  }
  Segments faces(std::move(edges));
  const std::vector<WallStrip> ends = find_wall_ends(walls);
  std::vector<site_map::Box> places;
  for (const WallStrip& end : ends) places.push_back({end.origin, end.origin});
  const site_map::BoxTree tree(places);
  std::vector<bool> met(ends.size());  // from the other side of its gap
  std::vector<Opening> openings;
  for (std::size_t i = 0; i < ends.size(); ++i) {
    WallStrip gap = ends[i];
    if (met[i] || !reach_next_wall(gap, faces)) continue;
    const auto is_same = [&](const WallStrip& other) {
      return std::abs(other.along.dot(gap.along)) > 0.9 && gap.padded(0, kAligned).holds(other.middle());
    };
    const bool between_ends = tree.any_near(gap.at(gap.length, 0), kThickestWall, [&](int k) {
      const Vec2 at = gap.local(ends[k].origin);
      const bool faces_it = ends[k].along.dot(gap.along) < -0.99 &&
                            std::abs(at.x() - gap.length) < kAligned &&
                            std::abs(at.y()) < std::max(gap.high, ends[k].high) + kAligned;
      if (faces_it) met[k] = true;
      return faces_it;
    });
    if (std::ranges::any_of(hinged_doors, is_same)) {
      openings.push_back({gap, Opening::Kind::around_door, between_ends});
    } else if (const auto kind = kind_of(gap, between_ends, segments)) {
      openings.push_back({gap, *kind, between_ends});
      if (kind == Opening::Kind::other_door) erase_door_symbol(gap, segments);
    }
  }
  return openings;
}

std::vector<WallStrip> find_ticked_doorways(const std::vector<WallStrip>& hinged_doors, Segments& segments) {
  constexpr double kOnTheLine = 0.02, kAtTheJamb = 0.06, kNarrowestDoor = 0.5;  // m
  const auto ticks_at = [&](const Vec2& at) {
    return std::ranges::any_of(segments.near(at, kAtTheJamb), [](const Segment* s) { return is_tick(*s); });
  };
  const auto ticked = std::ranges::count_if(hinged_doors, [&](const WallStrip& door) {
    return door.high - door.low < kSingleLine && ticks_at(door.origin) && ticks_at(door.at(door.length, 0));
  });
  std::vector<WallStrip> found;
  if (2 * ticked <= std::ssize(hinged_doors)) return found;
  for (const Segment& wall : segments.all()) {
    if (!wall.is_wall || wall.erased || wall.length() < kNarrowestDoor) continue;
    const WallStrip line{wall.a, (wall.b - wall.a).normalized(), wall.length()};
    const WallStrip inner = line.padded(-kAtTheJamb, kOnTheLine);
    std::vector<double> ticks;
    for (const Segment* s : segments.in(inner)) {
      if (is_tick(*s) && inner.holds(s->middle()) && !line.parallel_to(*s))
        ticks.push_back(line.local(s->middle()).x());
    }
    if (ticks.size() != 2) continue;
    const double width = std::abs(ticks[1] - ticks[0]);
    if (width >= kNarrowestDoor && width <= kWidestSingleDoor)
      found.push_back({line.at(std::min(ticks[0], ticks[1]), 0), line.along, width});
  }
  return found;
}

void erase_door_symbol(const WallStrip& doorway, Segments& segments) {
  constexpr double kFrame = 0.1;  // m
  const WallStrip around = doorway.padded(kFrame, std::min(doorway.length, kWidestSingleDoor) + kFrame);
  for (Segment* s : segments.in(around))
    s->erased = s->role == LineRole::door && !s->is_wall && around.holds(s->middle());
}

}  // namespace dunlin::floor_plan
