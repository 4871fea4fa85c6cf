#include "commander/shaft.hpp"

#include <algorithm>

namespace dunlin::commander {
namespace {

constexpr double kShaftBerth = 0.05;

/// Rays that graze a pillar free some of its own voxels, so those beside them count too.
bool stands_on_something(const obstacles::Grid& grid, const Cell& cell) {
  for (int x = -1; x <= 1; ++x) {
    for (int y = -1; y <= 1; ++y) {
      if (grid.at(cell + Cell(x, y, 2)) == obstacles::Voxel::occupied) return true;
    }
  }
  return false;
}

}  // namespace

std::string mapped_in_shaft(const Site& site, const obstacles::Airframe& airframe, const Vec3& from,
                            double down) {
  const bool up = down < from.z();
  const double high = up ? down - airframe.half_height : from.z(), low = up ? from.z() : down;
  for (std::size_t i = 0; i < site.objects.size(); ++i) {
    const Prism& object = site.objects[i];
    if (object.top < low && object.bottom > high &&
        site::depth_in(site::to_ring(object.corners), site::flat(from)) > -airframe.radius - kShaftBerth)
      return site::label_of(object, i);
  }
  return site::depth_in(site::to_ring(site.border), site::flat(from)) < airframe.radius ? "the site's border"
                                                                                        : "";
}

// The camera meets an overhang only at its far part. One that is near is taken to reach over the vehicle.
std::optional<Vec3> seen_overhead(const Crew& crew, const Vec3& from, double rise) {
  constexpr double kNear = 0.4, kHeadroom = 0.1;
  if (!crew.senses) return std::nullopt;
  const obstacles::Grid& grid = crew.senses->grid;
  const auto free = [&](const Vec3& point) { return grid.at(grid.cell_of(point)) == obstacles::Voxel::free; };
  for (const Cell& cell : grid.occupied()) {
    Vec3 point = grid.centre_of(cell), aside = site::raised(site::flat(point - from), 0);
    const double above = from.z() - point.z(), beyond_rim = aside.norm() - crew.options.radius;
    if (above < crew.options.half_height / 2 || above > rise + crew.options.half_height + kHeadroom ||
        beyond_rim > kNear)
      continue;
    const Vec3 under = point + 2 * grid.voxel() * Vec3::UnitZ();
    if (beyond_rim < kShaftBerth ||
        (free(under) && free(under + 2 * grid.voxel() * aside.normalized()) &&
         !stands_on_something(grid, cell) && crew.guide.unmapped(crew.bearings.to_site(point))))
      return point;
  }
  return std::nullopt;
}

std::optional<Vec3> seen_underfoot(const Crew& crew, const Vec3& from) {
  constexpr double kFloorNoise = 0.2;
  if (!crew.senses) return std::nullopt;
  const obstacles::Grid& grid = crew.senses->grid;
  for (const Cell& cell : grid.occupied()) {
    Vec3 point = grid.centre_of(cell);
    if (point.z() > from.z() && site::flat(point - from).norm() < crew.options.radius &&
        crew.bearings.to_site(point).z() < crew.guide.router().site().floor - kFloorNoise)
      return point;
  }
  return std::nullopt;
}

bool seen_clear_overhead(const Crew& crew, const Vec3& from) {
  constexpr double kAhead = 0.5;  // enough to slow down in
  if (!crew.senses) return false;
  const obstacles::Grid& grid = crew.senses->grid;
  const int reach = static_cast<int>(std::ceil(crew.options.radius / grid.voxel())),
            layers = static_cast<int>((crew.options.half_height + kAhead) / grid.voxel());
  for (int x = -reach; x <= reach; ++x) {
    for (int y = -reach; y <= reach; ++y) {
      for (int z = 1; z <= layers && x * x + y * y <= reach * reach; ++z) {
        if (grid.at(grid.cell_of(from) + Cell(x, y, -z)) != obstacles::Voxel::free) return false;
      }
    }
  }
  return true;
}

}  // namespace dunlin::commander
