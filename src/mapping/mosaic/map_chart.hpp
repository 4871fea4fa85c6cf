// The plane that rasters are drawn on: UTM, or UPS near a pole, counted from a point near the flight.
#pragma once

#include <optional>

#include "dunlin/types.hpp"
#include "mapping/mosaic/cell_grid.hpp"

namespace dunlin::mosaic {

class MapChart {
 public:
  /// With no place on the Earth, it is the world's own north and east.
  MapChart() = default;
  /// For ground that lies around `centre` in the world. It holds to 5 cm within 20 km of there.
  MapChart(const Geodetic& origin, const Vec3& centre);

  [[nodiscard]] Vec2 to_world(const Vec2& on_chart) const { return centre_ + forward_ * terms_of(on_chart); }
  [[nodiscard]] Vec2 from_world(const Vec2& place) const;
  [[nodiscard]] Extent from_world(const Extent& extent) const;

  /// The EPSG code of the projection; 0 if there is none.
  [[nodiscard]] int code() const { return code_; }
  /// The northing and the easting of the chart's zero.
  [[nodiscard]] const Vec2& zero() const { return zero_; }

 private:
  static Vec<6> terms_of(const Vec2& p) {
    return (Vec<6>() << p.x(), p.y(), 1, p.x() * p.x(), p.x() * p.y(), p.y() * p.y()).finished();
  }

  int code_ = 0;
  Vec2 zero_ = Vec2::Zero(), centre_ = Vec2::Zero();
  Mat<2, 6> forward_ = Mat<2, 6>::Identity();  // a Taylor series, since it is asked for every cell
};

}  // namespace dunlin::mosaic
