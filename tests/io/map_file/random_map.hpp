#pragma once

#include <bit>

#include "mapping/visual_map/visual_map.hpp"
#include "perception/map_matching/ground_view.hpp"
#include "perception/place_recognition/point_view.hpp"
#include "support/random.hpp"

namespace dunlin::test {

inline place_recognition::PointView random_points(Random& random, int count) {
  using place_recognition::ViewPoint;
  const auto small = [&] { return static_cast<float>(random.uniform(0.01, 1)); };
  place_recognition::PointView view{.view_T_camera = to_pose(random.transform()),
                                    .half_width = small(),
                                    .half_height = small(),
                                    .tilt_sigma = small(),
                                    .upright = random.normal() > 0};
  view.points.resize(count);
  for (ViewPoint& point : view.points) {
    for (std::uint64_t& word : point.descriptor) word = std::bit_cast<std::uint64_t>(random.normal());
    const Vec3 direction = ViewPoint::kUnitLength * random.vector().normalized();
    for (int i = 0; i < 3; ++i) point.direction[i] = static_cast<std::int16_t>(direction[i]);
    point.pitch = static_cast<std::uint16_t>(random.uniform(1, 900));
    point.inverse_range = small();
    point.inverse_range_sigma = small();
  }
  return view;
}

inline map_matching::GroundView random_ground(Random& random, int rows, int columns) {
  using map_matching::GroundView;
  GroundView view{.x = random.normal(30),
                  .y = random.normal(30),
                  .turn = random.normal(),
                  .spacing = random.uniform(0.01, 2),
                  .rows = rows,
                  .columns = columns,
                  .depth_sigma = static_cast<float>(random.uniform(0, 0.1)),
                  .tilt_sigma = static_cast<float>(random.uniform(0, 0.1))};
  for (int i = 0; i < rows * columns; ++i)
    view.grey.push_back(static_cast<std::uint8_t>(random.uniform(0, 256)));
  for (int i = 0; i < GroundView::kDepthCells * GroundView::kDepthCells; ++i)
    view.depths.push_back(static_cast<float>(random.uniform(1, 100)));
  for (int i = 0; i < rows; ++i)
    view.signature.push_back(static_cast<std::int8_t>(random.uniform(-128, 128)));
  return view;
}

/// Its places have either view, both or neither.
inline VisualMap random_map(unsigned seed, int places, int flights = 1) {
  Random random(seed);
  const auto whole = [&](int low, int high) { return static_cast<int>(random.uniform(low, high + 1)); };
  VisualMap map{.flights = flights};
  if (random.normal() > 0)
    map.origin = {random.uniform(-90, 90), random.uniform(-180, 180), random.normal(500)};
  if (random.normal() > 0) map.site = std::string(whole(0, 20), static_cast<char>(whole(0, 127)));
  for (int i = 0; i < places; ++i) {
    MapPlace place{.id = (i == 0 ? 0 : map.places.back().id) + whole(1, 9),
                   .flight = i * flights / places,
                   .time = static_cast<Nanoseconds>(random.uniform(0, 2e18)),
                   .map_T_view = {yaw_rotation(random.normal(2)), random.vector(500)},
                   .view_R_body = random.rotation(),
                   .sigma = random.uniform(0, 9),
                   .height_sigma = random.uniform(0, 9),
                   .heading_sigma = random.uniform(0, 1)};
    if (random.normal() > -0.5)
      place.points = std::make_shared<place_recognition::PointView>(random_points(random, whole(0, 6)));
    if (random.normal() > -0.5)
      place.ground =
          std::make_shared<map_matching::GroundView>(random_ground(random, whole(16, 20), whole(16, 20)));
    map.places.push_back(std::move(place));
  }
  return map;
}

}  // namespace dunlin::test
