#include "mapping/floor_plan/regions.hpp"

#include <algorithm>
#include <polyclipping/clipper.hpp>

namespace dunlin::floor_plan {
namespace {

namespace clipper = ClipperLib;

constexpr double kUnitsPerMetre = 1e4, kMitreLimit = 2;

clipper::Path to_path(const Polyline& line) {
  clipper::Path path;
  for (const Vec2& point : line)
    path.emplace_back(std::llround(kUnitsPerMetre * point.x()), std::llround(kUnitsPerMetre * point.y()));
  return path;
}

clipper::Paths to_paths(const Region& region) {
  clipper::Paths paths;
  for (const Ring& ring : region) paths.push_back(to_path(ring));
  return paths;
}

Region to_region(clipper::Paths paths) {
  constexpr double kRounding = 4;  // units: corners that only rounding made
  clipper::CleanPolygons(paths, kRounding);
  Region region;
  for (const clipper::Path& path : paths) {
    if (path.size() < 3) continue;
    Ring& ring = region.emplace_back();
    for (const clipper::IntPoint& point : path)
      ring.push_back(Vec2(static_cast<double>(point.X), static_cast<double>(point.Y)) / kUnitsPerMetre);
  }
  return region;
}

Region combined(clipper::ClipType how, const Region& a, const Region& b,
                clipper::PolyFillType fill = clipper::pftNonZero) {
  clipper::Clipper engine;
  engine.AddPaths(to_paths(a), clipper::ptSubject, true);
  engine.AddPaths(to_paths(b), clipper::ptClip, true);
  clipper::Paths result;
  engine.Execute(how, result, fill, fill);
  return to_region(std::move(result));
}

void add_simple_parts(const Region& region, int depth, std::vector<Ring>& parts) {
  constexpr std::size_t kMostCorners = 2000;
  constexpr int kDeepest = 40;
  constexpr double kSpeck = 1e-6;  // m2
  clipper::Clipper engine;
  engine.AddPaths(to_paths(region), clipper::ptSubject, true);
  clipper::PolyTree tree;
  engine.Execute(clipper::ctUnion, tree, clipper::pftNonZero, clipper::pftNonZero);
  for (const clipper::PolyNode* node = tree.GetFirst(); node != nullptr; node = node->GetNext()) {
    if (node->IsHole()) continue;
    Region part = to_region({node->Contour});
    if (part.empty() || area_of(part) < kSpeck) continue;
    clipper::Paths paths;
    for (const clipper::PolyNode* hole : node->Childs) paths.push_back(hole->Contour);
    const Region holes = to_region(paths);
    const site_map::Box box = site_map::box_of(part[0]);
    if (holes.empty() && part[0].size() <= kMostCorners && !site_map::self_crossing(part[0])) {
      parts.push_back(part[0]);
      continue;
    }
    const auto rectangle = [](const Vec2& low, const Vec2& high) {
      return site_map::to_ring(site_map::rectangle(low, high));
    };
    if (depth == kDeepest) {
      parts.push_back(rectangle(box.low, box.high));
      continue;
    }
    // A cut through a hole opens it. The halves overlap, so that rounding leaves no crack.
    const site_map::Box aim = holes.empty() ? box : site_map::box_of(holes[holes.size() / 2]);
    const int axis = (aim.high - aim.low).x() > (aim.high - aim.low).y() ? 0 : 1;
    Vec2 high = box.high + Vec2::Ones(), low = box.low - Vec2::Ones();
    high[axis] = (aim.low[axis] + aim.high[axis]) / 2 + 1 / kUnitsPerMetre;
    low[axis] = high[axis] - 2 / kUnitsPerMetre;
    part.insert(part.end(), holes.begin(), holes.end());
    add_simple_parts(common(part, {rectangle(box.low - Vec2::Ones(), high)}), depth + 1, parts);
    add_simple_parts(common(part, {rectangle(low, box.high + Vec2::Ones())}), depth + 1, parts);
  }
}

}  // namespace

Region united(const Region& a, const Region& b) { return combined(clipper::ctUnion, a, b); }
Region without(const Region& a, const Region& b) { return combined(clipper::ctDifference, a, b); }
Region common(const Region& a, const Region& b) { return combined(clipper::ctIntersection, a, b); }

Region enclosed(const std::vector<Polyline>& outlines) {
  return combined(clipper::ctUnion, outlines, {}, clipper::pftEvenOdd);
}

Region stroked(const Polyline& line, double half_width) {
  clipper::ClipperOffset engine(kMitreLimit);
  const clipper::Path path = to_path(line);
  engine.AddPath(path, clipper::jtMiter,
                 path.front() == path.back() ? clipper::etClosedLine : clipper::etOpenButt);
  clipper::Paths result;
  engine.Execute(result, kUnitsPerMetre * half_width);
  return to_region(std::move(result));
}

Region grown(const Region& region, double reach) {
  clipper::ClipperOffset engine(kMitreLimit);
  engine.AddPaths(to_paths(region), clipper::jtMiter, clipper::etClosedPolygon);
  clipper::Paths result;
  engine.Execute(result, kUnitsPerMetre * reach);
  return to_region(std::move(result));
}

Region closed(const Region& region, double width) {
  return united(grown(grown(region, width / 2), -width / 2), region);
}

bool narrower_than(const Region& region, double width) { return grown(region, -width / 2).empty(); }

Region plugged(const Region& region, double width) {
  Region kept;
  for (const Ring& ring : region) {
    if (site_map::area_of(ring) > 0 || !narrower_than({Ring(ring.rbegin(), ring.rend())}, width))
      kept.push_back(ring);
  }
  return kept.size() == region.size() ? kept : united(kept);
}

bool covers(const Ring& ring, const Vec2& point) {
  bool inside = false;
  for (std::size_t i = 0, before = ring.size() - 1; i < ring.size(); before = i++) {
    if (site_map::meeting(point, Vec2::UnitX(), ring[before], ring[i]).value_or(-1) > 0) inside = !inside;
  }
  return inside;
}

bool covers(const Region& region, const Vec2& point) {
  return std::ranges::count_if(region, [&](const Ring& ring) { return covers(ring, point); }) % 2 == 1;
}

double area_of(const Region& region) {
  double area = 0;
  for (const Ring& ring : region) area += site_map::area_of(ring);
  return area;
}

double perimeter_of(const Region& region) {
  double length = 0;
  for (const Ring& ring : region) {
    for (std::size_t i = 0; i < ring.size(); ++i) length += (ring[(i + 1) % ring.size()] - ring[i]).norm();
  }
  return length;
}

std::vector<Ring> simple_parts(const Region& region) {
  std::vector<Ring> parts;
  add_simple_parts(region, 0, parts);
  return parts;
}

}  // namespace dunlin::floor_plan
