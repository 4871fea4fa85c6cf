#include "mapping/site_tie/site_surfaces.hpp"

#include <algorithm>

#include "mapping/site_tie/site_identity.hpp"

namespace dunlin::site_tie {
namespace {

// Furniture is measured less well than walls, and a ceiling is often drawn under what hangs from it.
constexpr double kWallSigma = 0.02, kFurnitureSigma = 0.06, kCeilingSigma = 0.06;

}  // namespace

SiteSurfaces::SiteSurfaces(const Site& site) : floor_(site.floor), ceiling_(site.ceiling) {
  std::vector<site_map::Box> boxes;
  const auto add = [&](const site_map::Ring& ring, double top, double bottom, double sigma) {
    for (std::size_t i = 0, before = ring.size() - 1; i < ring.size(); before = i++) {
      const Vec2 along = (ring[i] - ring[before]).normalized();
      sides_.push_back({ring[before], ring[i], {along.y(), -along.x()}, top, bottom, sigma});
      boxes.push_back(site_map::box_of(std::array{ring[before], ring[i]}));
    }
  };
  site_map::Ring border = site_map::to_ring(site.border);
  std::ranges::reverse(border);
  add(border, ceiling_, floor_, kWallSigma);
  for (const Prism& object : site.objects)
    add(site_map::to_ring(object.corners), object.top, object.bottom,
        is_wall(site, object) ? kWallSigma : kFurnitureSigma);
  tree_ = site_map::BoxTree(boxes);
}

std::optional<SiteSurfaces::Contact> SiteSurfaces::nearest(const Vec3& point, const Vec3& sight,
                                                           double reach) const {
  constexpr double kGrazing = 0.1;
  std::optional<Contact> best;
  const auto offer = [&](const Contact& contact, double gap) {
    if (gap >= reach || contact.normal.dot(sight) > -kGrazing) return;
    reach = gap;
    best = contact;
  };
  offer({-1, -Vec3::UnitZ(), floor_ - point.z(), kWallSigma}, std::abs(floor_ - point.z()));
  offer({-2, Vec3::UnitZ(), point.z() - ceiling_, kCeilingSigma}, std::abs(point.z() - ceiling_));
  const Vec2 flat = site_map::flat(point);
  tree_.any_near(flat, reach, [&](int index) {
    const Side& side = sides_[index];
    const Vec3 on_it = site_map::raised(site_map::nearest_on(side.from, side.to, flat),
                                        std::max(side.top, std::min(point.z(), side.bottom)));
    offer({index, site_map::raised(side.normal, 0), side.normal.dot(flat - side.from), side.sigma},
          (on_it - point).norm());
    return false;
  });
  return best;
}

}  // namespace dunlin::site_tie
