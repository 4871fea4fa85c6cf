#include "sim/indoor/furniture.hpp"

#include <algorithm>

#include "sim/outdoor/random.hpp"

namespace dunlin::rehearsal {

bool is_furniture(const Site& site, const Prism& object) {
  constexpr double kLongest = 3;
  const site_map::Box box = site_map::box_of(site_map::to_ring(object.corners));
  return object.bottom >= site.floor && object.top > site.ceiling &&
         (box.high - box.low).maxCoeff() < kLongest;
}

std::vector<Prism> with_furniture_moved(const Site& site, double share, const Vec2& kept_clear,
                                        std::uint64_t seed) {
  constexpr int kTries = 20;
  constexpr double kPad = 0.8;
  sim::Random random(seed, sim::RandomStream::traffic);
  std::vector<Prism> objects = site.objects;
  std::vector<std::pair<std::uint64_t, Prism*>> pieces;
  for (Prism& object : objects) {
    if (is_furniture(site, object)) pieces.emplace_back(random.bits(), &object);
  }
  std::ranges::sort(pieces);
  const site_map::Ring border = site_map::to_ring(site.border);
  double left = share * static_cast<double>(pieces.size());
  for (const auto& [order, piece] : pieces) {
    const site_map::Box box = site_map::box_of(site_map::to_ring(piece->corners));
    const Vec2 centre = (box.low + box.high) / 2;
    for (int i = 0; i < kTries && left > 1e-9; ++i) {
      const Vec2 way = random.normal2().normalized(), to = centre + random.uniform(0.3, 1.5) * way;
      const Mat2 turn = yaw_rotation(random.uniform(-0.5, 0.5)).topLeftCorner<2, 2>();
      std::vector<FloorPoint> corners = piece->corners;
      for (FloorPoint& corner : corners)
        Vec2::Map(corner.data()) = to + turn * (Vec2(corner.data()) - centre);
      if (site_map::depth_in(border, to) < 0 ||
          site_map::depth_in(site_map::to_ring(corners), kept_clear) > -kPad)
        continue;
      piece->corners = corners;
      --left;
      break;
    }
  }
  return objects;
}

}  // namespace dunlin::rehearsal
