// The straight pieces that the search for doors and walls works on.
#pragma once

#include "core/site_map/box_tree.hpp"
#include "mapping/floor_plan/regions.hpp"
#include "mapping/floor_plan/roles.hpp"

namespace dunlin::floor_plan {

struct Segment {
  Vec2 a, b;
  LineRole role = LineRole::unknown;
  int layer = 0;
  int arc = -1;          ///< that it is a part of
  bool is_wall = false;  ///< in this reading of the drawing
  bool is_solid = true;  ///< else it can only be a sign of a door or a window
  bool erased = false;

  [[nodiscard]] Vec2 middle() const { return (a + b) / 2; }
  [[nodiscard]] double length() const { return (b - a).norm(); }
};

struct Arc {
  Vec2 centre;
  double radius = 0, sweep = 0;
  Polyline points;
  LineRole role = LineRole::unknown;
  int layer = 0;
};

struct Fill {
  Region region;
  LineRole role = LineRole::unknown;
  int layer = 0;
  bool is_wall = false;
};

/// A rectangle in a wall: from 0 to `length` along it, and from `low` to `high` across.
struct WallStrip {
  Vec2 origin, along;
  double length = 0, low = 0, high = 0;

  [[nodiscard]] Vec2 across() const { return {-along.y(), along.x()}; }
  [[nodiscard]] Vec2 local(const Vec2& point) const {
    return {along.dot(point - origin), across().dot(point - origin)};
  }
  [[nodiscard]] Vec2 at(double x, double y) const { return origin + x * along + y * across(); }
  [[nodiscard]] Vec2 middle() const { return at(length / 2, (low + high) / 2); }
  [[nodiscard]] WallStrip padded(double ends, double sides) const {
    return {origin - ends * along, along, length + 2 * ends, low - sides, high + sides};
  }
  [[nodiscard]] Ring ring() const { return {at(0, low), at(length, low), at(length, high), at(0, high)}; }
  [[nodiscard]] bool holds(const Vec2& point) const;
  [[nodiscard]] bool parallel_to(const Segment& segment) const;
  /// The part of a segment that is inside, as shares of its length.
  [[nodiscard]] std::optional<std::pair<double, double>> clip(const Segment& segment) const;
};

/// Segments that can be found by place, and cut.
class Segments {
 public:
  explicit Segments(std::vector<Segment> segments = {});

  /// Those that are not erased. The pointers last until the next cut.
  std::vector<Segment*> near(const Vec2& point, double reach);
  std::vector<Segment*> in(const WallStrip& strip);
  /// Takes the strip out of each of these.
  void cut(const std::vector<Segment*>& segments, const WallStrip& strip);
  /// Whether more than `most` pairs cross, or lie on each other.
  [[nodiscard]] bool tangled(std::size_t most) const;

  [[nodiscard]] const std::vector<Segment>& all() const { return all_; }

 private:
  std::vector<Segment> all_;
  std::size_t indexed_;  // the rest are what cuts left over
  site_map::BoxTree tree_;
};

/// Splits a line into segments like `style`, and notes its circular runs. Curves are followed to `tolerance`.
void add_line(const Polyline& line, const Segment& style, double tolerance, std::vector<Segment>& segments,
              std::vector<Arc>& arcs);

Ring outline_of(const Segment& segment);

}  // namespace dunlin::floor_plan
