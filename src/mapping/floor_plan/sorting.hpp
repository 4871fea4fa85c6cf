// Sorts a drawing's figures by what they are, and puts them in metres.
#pragma once

#include "mapping/floor_plan/building.hpp"

namespace dunlin::floor_plan {

class SortedDrawing {
 public:
  /// If any `wall_layers` are given, they are the walls, and only doors, windows and columns are added.
  /// Throws InputError.
  SortedDrawing(const Drawing& drawing, const std::vector<std::string>& wall_layers);

  /// About `origin()`. Walls are the lines named so, and the unknown ones on `more_walls`.
  /// Throws InputError if there are too many.
  [[nodiscard]] Linework in_metres(double unit, const std::vector<int>& more_walls) const;
  /// Of the arcs that have a leaf or a door's name, in the drawing's unit.
  [[nodiscard]] std::vector<double> swing_widths() const;

  /// The layers with lines of this role, those with the greatest length first.
  [[nodiscard]] std::vector<int> layers_with(LineRole role) const;
  [[nodiscard]] bool is_left_out(std::size_t figure) const;
  /// A point among the figures, which keeps the numbers small.
  [[nodiscard]] const Vec2& origin() const { return origin_; }
  /// Of the figures that may be walls, in the drawing's unit.
  [[nodiscard]] double extent() const { return extent_; }

 private:
  [[nodiscard]] Polyline scaled(const Polyline& line, double unit) const;

  const Drawing& drawing_;
  bool walls_given_;
  std::vector<LineRole> roles_;  // of each figure
  Vec2 origin_ = Vec2::Zero();
  double extent_ = 0;
};

/// "'A', 'B' and 3 more"
std::string list_layers(const Drawing& drawing, const std::vector<int>& layers);
std::string list_layers(const Drawing& drawing);

}  // namespace dunlin::floor_plan
