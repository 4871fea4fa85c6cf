#include "mapping/mosaic/map_chart.hpp"

#include <GeographicLib/UTMUPS.hpp>

#include "core/geodesy/world_frame.hpp"

namespace dunlin::mosaic {

MapChart::MapChart(const Geodetic& origin, const Vec3& centre) : centre_(centre.head<2>()) {
  using GeographicLib::UTMUPS;
  constexpr double kStep = 1000;
  const WorldFrame world(origin);
  const Geodetic middle = world.place_of(centre);
  int zone = 0;
  bool northern = true;
  UTMUPS::Forward(middle.latitude_deg, middle.longitude_deg, zone, northern, zero_.y(), zero_.x());
  code_ = UTMUPS::EncodeEPSG(zone, northern);
  zero_ = zero_.array().round();
  const auto at = [&](int north, int east) -> Vec2 {
    Geodetic place = middle;
    UTMUPS::Reverse(zone, northern, zero_.y() + kStep * east, zero_.x() + kStep * north, place.latitude_deg,
                    place.longitude_deg);
    return world.position_of(place).head<2>() - centre_;
  };
  forward_ << (at(1, 0) - at(-1, 0)) / (2 * kStep), (at(0, 1) - at(0, -1)) / (2 * kStep), at(0, 0),
      (at(1, 0) + at(-1, 0) - 2 * at(0, 0)) / (2 * square(kStep)),
      (at(1, 1) + at(-1, -1) - at(1, -1) - at(-1, 1)) / (4 * square(kStep)),
      (at(0, 1) + at(0, -1) - 2 * at(0, 0)) / (2 * square(kStep));
}

Vec2 MapChart::from_world(const Vec2& place) const {
  constexpr int kSteps = 3;
  const Mat2 back = Mat2(forward_.leftCols<2>()).inverse();
  Vec2 on_chart = Vec2::Zero();
  for (int step = 0; step < kSteps; ++step) on_chart += back * (place - to_world(on_chart));
  return on_chart;
}

Extent MapChart::from_world(const Extent& extent) const {
  Extent on_chart;
  for (int corner = 0; corner < 4 && !extent.isEmpty(); ++corner)
    on_chart.extend(from_world(extent.corner(static_cast<Extent::CornerType>(corner))));
  return on_chart;
}

}  // namespace dunlin::mosaic
