// A site from a floor plan. Forward is up the page and right is to its right, so nothing is mirrored.
#pragma once

#include "mapping/floor_plan/drawing.hpp"

namespace dunlin::floor_plan {

constexpr double kLintelHeight = 2.0;  // m: under that of a usual door
constexpr double kLowFurnitureHeight = 1.1;

struct ImportOptions {
  std::vector<std::string> wall_layers;
  std::optional<double> unit;  ///< m
  double ceiling = 2.4;        ///< m above the floor
  std::optional<Vec2> at;      ///< a point of the drawing, in the plan that is wanted
};

/// What an object of the site was taken for.
enum class Part { overhead, low_furniture, furniture, not_understood, shut, lintel, wall };

struct ImportedSite {
  Site site;
  std::vector<Part> parts;  ///< one for each object
  double unit = 0;          ///< m
  Vec2 origin;              ///< of the site, in the drawing
  std::vector<std::string> notes, warnings;

  /// Forward and right, of a point of the drawing.
  [[nodiscard]] Vec2 in_site(const Vec2& point) const { return unit * (point - origin).reverse(); }
  /// The same in words.
  [[nodiscard]] std::string frame() const;
};

/// Throws InputError.
ImportedSite site_from_drawing(const Drawing& drawing, const ImportOptions& options);

/// "mm", or "millimetres" in either spelling. Throws InputError.
double unit_named(std::string_view name);

}  // namespace dunlin::floor_plan
