// Settles a drawing's unit and which layers are its walls, by which of them give a building.
#pragma once

#include "mapping/floor_plan/sorting.hpp"

namespace dunlin::floor_plan {

struct LengthUnit {
  std::string_view symbol, name;
  double metres;
};

/// The first five are those that plans are drawn in, and the only ones that are ever inferred.
constexpr LengthUnit kLengthUnits[] = {{"mm", "millimetres", 0.001}, {"cm", "centimetres", 0.01},
                                       {"m", "metres", 1},           {"in", "inches", 0.0254},
                                       {"ft", "feet", 0.3048},       {"dm", "decimetres", 0.1},
                                       {"yd", "yards", 0.9144}};

std::string unit_name(double metres);

struct PlanReading {
  DrawnBuilding building;  ///< in metres from the sorted drawing's origin
  double unit = 0;         ///< m
  std::vector<int> wall_layers;
  std::vector<std::string> warnings;
};

/// `at` is in the drawing's coordinates. Throws InputError if there are no walls, or the unit cannot be told.
PlanReading read_building(const Drawing& drawing, const SortedDrawing& sorted, std::optional<double> unit,
                          const std::optional<Vec2>& at);

}  // namespace dunlin::floor_plan
