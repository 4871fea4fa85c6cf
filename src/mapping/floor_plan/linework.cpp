#include "mapping/floor_plan/linework.hpp"

#include <algorithm>

namespace dunlin::floor_plan {
namespace {

using site_map::cross;

double turn_between(const Vec2& a, const Vec2& b) { return std::atan2(cross(a, b), a.dot(b)); }

/// Arcs come as arcs, bulges, ellipses, splines or many short lines, so they are told by their shape.
std::optional<Arc> fit_arc(std::span<const Vec2> points) {
  constexpr double kRoundness = 0.03, kLeastSweep = 0.1, kMostSweep = 3.3;
  if (points.size() < 4) return std::nullopt;
  const Vec2 u = points[points.size() / 2] - points.front(), v = points.back() - points.front();
  if (std::abs(cross(u, v)) <= 1e-3 * u.norm() * v.norm()) return std::nullopt;
  const Vec2 offset = u.squaredNorm() * v - v.squaredNorm() * u;
  Arc arc;
  arc.centre = points.front() + Vec2(offset.y(), -offset.x()) / (2 * cross(u, v));
  arc.radius = (points.front() - arc.centre).norm();
  for (std::size_t i = 1; i < points.size(); ++i) {
    if (std::abs((points[i] - arc.centre).norm() - arc.radius) > kRoundness * arc.radius) return std::nullopt;
    arc.sweep += std::abs(turn_between(points[i - 1] - arc.centre, points[i] - arc.centre));
  }
  if (arc.sweep < kLeastSweep || arc.sweep > kMostSweep) return std::nullopt;
  arc.points.assign(points.begin(), points.end());
  return arc;
}

/// Douglas and Peucker's simplification, halving where a long line would make it slow.
void add_run(std::span<const Vec2> points, const Segment& style, double tolerance,
             std::vector<Segment>& segments) {
  constexpr std::size_t kLongRun = 256;
  std::size_t split = points.size() > kLongRun ? points.size() / 2 : 0;
  double worst = tolerance;
  for (std::size_t i = 1; i + 1 < points.size() && points.size() <= kLongRun; ++i) {
    const double off = (site_map::nearest_on(points.front(), points.back(), points[i]) - points[i]).norm();
    if (off <= worst) continue;
    worst = off;
    split = i;
  }
  if (split > 0) {
    add_run(points.first(split + 1), style, tolerance, segments);
    add_run(points.subspan(split), style, tolerance, segments);
  } else if (points.front() != points.back()) {
    Segment& segment = segments.emplace_back(style);
    segment.a = points.front();
    segment.b = points.back();
  }
}

}  // namespace

bool WallStrip::holds(const Vec2& point) const {
  const Vec2 p = local(point);
  return p.x() >= 0 && p.x() <= length && p.y() >= low && p.y() <= high;
}

bool WallStrip::parallel_to(const Segment& segment) const {
  constexpr double kSine = 0.09;  // 5 degrees
  return std::abs(cross(along, segment.b - segment.a)) <= kSine * segment.length();
}

std::optional<std::pair<double, double>> WallStrip::clip(const Segment& segment) const {
  const Vec2 from = local(segment.a), step = local(segment.b) - from, least(0, low), most(length, high);
  double first = 0, last = 1;
  for (const int axis : {0, 1}) {
    if (step[axis] == 0) {
      if (from[axis] < least[axis] || from[axis] > most[axis]) return std::nullopt;
      continue;
    }
    const double p = (least[axis] - from[axis]) / step[axis], q = (most[axis] - from[axis]) / step[axis];
    first = std::max(first, std::min(p, q));
    last = std::min(last, std::max(p, q));
  }
  if (first >= last) return std::nullopt;
  return std::pair(first, last);
}

Segments::Segments(std::vector<Segment> segments) : all_(std::move(segments)), indexed_(all_.size()) {
  std::vector<site_map::Box> boxes;
  for (const Segment& s : all_) boxes.push_back({s.a.cwiseMin(s.b), s.a.cwiseMax(s.b)});
  tree_ = site_map::BoxTree(boxes);
}

std::vector<Segment*> Segments::near(const Vec2& point, double reach) {
  std::vector<Segment*> found;
  const auto test = [&](std::size_t i) {
    Segment& s = all_[i];
    if (!s.erased && (site_map::nearest_on(s.a, s.b, point) - point).norm() <= reach) found.push_back(&s);
    return false;
  };
  tree_.any_near(point, reach, test);
  for (std::size_t i = indexed_; i < all_.size(); ++i) test(i);
  return found;
}

std::vector<Segment*> Segments::in(const WallStrip& strip) {
  std::vector<Segment*> found = near(strip.middle(), std::hypot(strip.length, strip.high - strip.low) / 2);
  std::erase_if(found, [&](const Segment* segment) { return !strip.clip(*segment); });
  return found;
}

void Segments::cut(const std::vector<Segment*>& segments, const WallStrip& strip) {
  constexpr double kCrumb = 0.002;  // m
  std::vector<Segment> tails;
  for (Segment* segment : segments) {
    const auto inside = strip.clip(*segment);
    if (!inside) continue;
    const Vec2 step = segment->b - segment->a;
    Segment tail = *segment;
    tail.a += inside->second * step;
    segment->b = segment->a + inside->first * step;
    if (segment->length() < kCrumb) std::swap(*segment, tail);
    segment->erased = segment->length() < kCrumb;
    if (tail.length() >= kCrumb) tails.push_back(tail);
  }
  all_.insert(all_.end(), tails.begin(), tails.end());
}

bool Segments::tangled(std::size_t most) const {
  constexpr std::size_t kNearPerCrossing = 200;  // lines that only nearly overlap are as slow
  std::size_t count = 0, near = 0;
  return std::ranges::any_of(all_, [&](const Segment& s) {
    return tree_.any_along(s.a, s.b, [&](int i) {
      if (++near > kNearPerCrossing * most) return true;
      const double share = site_map::meeting(s.a, s.b - s.a, all_[i].a, all_[i].b).value_or(-1);
      const bool touch =
          (site_map::nearest_on(s.a, s.b, all_[i].middle()) - all_[i].middle()).norm() < 1e-4 * s.length();
      return &s != &all_[i] && (touch || (share >= 0 && share <= 1)) && ++count > 2 * most;
    });
  });
}

void add_line(const Polyline& line, const Segment& style, double tolerance, std::vector<Segment>& segments,
              std::vector<Arc>& arcs) {
  constexpr double kCorner = 0.45, kStepRatio = 4;  // rad; a curve's steps are alike
  for (std::size_t first = 0, last = 1; last < line.size(); ++last) {
    if (last + 1 < line.size()) {
      const Vec2 before = line[last] - line[last - 1], after = line[last + 1] - line[last];
      if (std::abs(turn_between(before, after)) < kCorner && before.norm() < kStepRatio * after.norm() &&
          after.norm() < kStepRatio * before.norm())
        continue;
    }
    const std::span run = std::span(line).subspan(first, last - first + 1);
    Segment like = style;
    if (std::optional<Arc> arc = fit_arc(run)) {
      arc->role = style.role;
      arc->layer = style.layer;
      like.arc = static_cast<int>(arcs.size());
      arcs.push_back(std::move(*arc));
    }
    add_run(run, like, tolerance, segments);
    first = last;
  }
}

Ring outline_of(const Segment& segment) {
  return WallStrip{segment.a, (segment.b - segment.a).normalized(), segment.length()}
      .padded(kHalfLine, kHalfLine)
      .ring();
}

}  // namespace dunlin::floor_plan
