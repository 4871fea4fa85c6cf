// Entities to polylines, by GDAL: arcs, bulges, ellipses, splines, multilines, hatches and their planes.
#pragma once

#include "io/dxf/records.hpp"
#include "mapping/floor_plan/drawing.hpp"

namespace dunlin::dxf {

constexpr std::size_t kMostPoints = 4'000'000;

/// Each entity is traced once, however many times its block is inserted.
class CurveTracer {
 public:
  static bool traces(std::string_view type);

  /// Returns its index.
  int add(const Record& entity);
  /// A polyline's vertex, or its end.
  void extend(const Record& record);

  /// The lines of each entity, seen from above. Throws InputError.
  std::vector<std::vector<floor_plan::Polyline>> trace();

 private:
  std::string entities_;
  int count_ = 0;
};

}  // namespace dunlin::dxf
