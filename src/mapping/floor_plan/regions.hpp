// Areas of the plan, and Clipper's operations on them. Metres.
#pragma once

#include "mapping/floor_plan/drawing.hpp"

namespace dunlin::floor_plan {

using site_map::Ring;
/// Outlines, wound anticlockwise, and their holes, wound clockwise.
using Region = std::vector<Ring>;

/// Half the width that a line with none is given.
constexpr double kHalfLine = 0.005;

Region united(const Region& a, const Region& b = {});
Region without(const Region& a, const Region& b);
Region common(const Region& a, const Region& b);
/// What a hatch with these outlines covers, however they are wound.
Region enclosed(const std::vector<Polyline>& outlines);
Region stroked(const Polyline& line, double half_width);
/// With sharp corners. A negative reach shrinks it.
Region grown(const Region& region, double reach);
/// With every slot narrower than `width` filled.
Region closed(const Region& region, double width);
bool narrower_than(const Region& region, double width);
/// With the holes that are narrower than `width` filled.
Region plugged(const Region& region, double width);

bool covers(const Ring& ring, const Vec2& point);
bool covers(const Region& region, const Vec2& point);
double area_of(const Region& region);
double perimeter_of(const Region& region);

/// The same area as polygons with no holes, which is what a site map can hold.
std::vector<Ring> simple_parts(const Region& region);

}  // namespace dunlin::floor_plan
