#include "commander/clearance.hpp"

#include <algorithm>
#include <utility>

namespace dunlin::commander {
namespace {

// Beyond the airframe, from the centre of an occupied voxel.
constexpr std::array<double, 4> kSideways{0.45, 0.28, 0.125, 0}, kUpAndDown{0.35, 0.25, 0.15, 0};

}  // namespace

Clearance::Clearance(const obstacles::Grid& grid, const obstacles::Airframe& airframe) : grid_(grid) {
  for (int band = 0; band < 4; ++band)
    layers_[band] = static_cast<int>((airframe.half_height + kUpAndDown[band]) / grid.voxel() + 0.01);
  const int reach = static_cast<int>((airframe.radius + kSideways[0]) / grid.voxel());
  for (int x = -reach; x <= reach; ++x) {
    for (int y = -reach; y <= reach; ++y) {
      const auto bands = std::ranges::count_if(kSideways, [&](double berth) {
        return std::hypot(x, y) * grid.voxel() <= airframe.radius + berth;
      });
      if (bands > 0) neighbours_.push_back({x, y, static_cast<int>(bands)});
    }
  }
}

void Clearance::spread(const Cell& cell, std::uint64_t occupied) {
  std::array<std::uint64_t, 4> grown{};
  for (int band = 0; band < 4; ++band) {
    for (int shift = 0; shift <= layers_[band]; ++shift) grown[band] |= occupied << shift | occupied >> shift;
  }
  for (const auto& [x, y, bands] : neighbours_) {
    const Cell beside = cell + Cell(x, y, 0);
    if (!grid_.holds(beside)) continue;
    Column& other = column(beside);
    for (int band = 0; band < bands; ++band) other.within[band] |= grown[band];
  }
}

void Clearance::update(const planner::FreeSpace& space, const Transform& site_T_grid, const Path& route) {
  space_ = &space;
  site_T_grid_ = site_T_grid;
  low_ = grid_.low();
  columns_.assign(static_cast<std::size_t>(grid_.size().x()) * grid_.size().y(), {});
  for (const Cell& cell : grid_.occupied())
    column(cell).occupied |= std::uint64_t{1} << (cell.z() - low_.z());
  for (const Cell& cell : grid_.occupied()) {
    if (const std::uint64_t occupied = std::exchange(column(cell).occupied, 0)) spread(cell, occupied);
  }
  const double length =
      route.points.empty() ? -1 : std::min(route.length(), 2 * grid_.size().x() * grid_.voxel());
  for (double distance = 0; distance <= length + grid_.voxel() / 2; distance += grid_.voxel() / 2) {
    const Cell cell = grid_.cell_of(route.at(distance));
    if (grid_.holds(cell)) column(cell).allowed |= std::uint64_t{1} << (cell.z() - low_.z());
  }
}

Nearness Clearance::at(const Cell& cell) {
  if (!grid_.holds(cell)) return kTouching;
  Column& here = column(cell);
  if (!std::exchange(here.mapped, true)) {
    const Vec3 top = site_T_grid_ * grid_.centre_of({cell.x(), cell.y(), low_.z()});
    for (const planner::Span& span : space_->column(site::flat(top))) {
      const double first = std::max(std::ceil((span.top - top.z()) / grid_.voxel()), 0.0);
      const double last = std::min(std::floor((span.bottom - top.z()) / grid_.voxel()), 63.0);
      if (first <= last)
        here.allowed |= ~std::uint64_t{0} >> static_cast<int>(63 - last + first) << static_cast<int>(first);
    }
  }
  const int layer = cell.z() - low_.z();
  if ((here.allowed >> layer & 1) == 0) return kTouching;
  int bands = 0;
  for (const std::uint64_t within : here.within) bands += static_cast<int>(within >> layer & 1);
  return static_cast<Nearness>(bands);
}

}  // namespace dunlin::commander
