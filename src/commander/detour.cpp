#include "commander/detour.hpp"

#include <algorithm>
#include <queue>
#include <utility>

namespace dunlin::commander {
namespace {

constexpr double kLookAhead = 4, kFurthestAhead = 5.6;  // m; the second is still inside the grid
constexpr int kMostVisits = 60'000;

Cell move_of(int index) { return {index / 9 - 1, index / 3 % 3 - 1, index % 3 - 1}; }

/// A waypoint under a sensed obstacle is skipped.
std::optional<double> open_waypoint(Clearance& clearance, const Path& route) {
  const double length = route.length(), step = clearance.grid().voxel();
  for (const Nearness worst : {kNear, kTight}) {
    for (double distance = kLookAhead; distance < std::min(length, kFurthestAhead); distance += step) {
      if (clearance.at(route.at(distance)) <= worst) return distance;
    }
  }
  return std::nullopt;
}

/// Of equals, the one on the vehicle's side.
std::optional<Cell> open_cell_near(Clearance& clearance, const Vec3& point, const Vec3& vehicle) {
  constexpr int kReach = 10;
  const obstacles::Grid& grid = clearance.grid();
  const Cell centre = grid.cell_of(point);
  if (clearance.at(centre) < kClosed) return centre;
  std::optional<Cell> best;
  double least = std::numeric_limits<double>::max();
  for (int x = -kReach; x <= kReach; ++x) {
    for (int y = -kReach; y <= kReach; ++y) {
      for (int z = -kReach / 2; z <= kReach / 2; ++z) {
        const Cell cell = centre + Cell(x, y, z);
        const Vec3 at = grid.centre_of(cell);
        const double cost = (at - point).cwiseProduct(Vec3(1, 1, 1.5)).norm() + 0.7 * (at - vehicle).norm();
        if (cost < least && clearance.at(cell) < kClosed) std::tie(best, least) = std::pair(cell, cost);
      }
    }
  }
  return best;
}

/// Of the voxels that close the route's first closed stretch past `from`, the nearest to it.
std::optional<Vec3> first_blockage(Clearance& clearance, const Path& route, double from) {
  const obstacles::Grid& grid = clearance.grid();
  std::optional<Vec3> blockage;
  double least = std::numeric_limits<double>::max();
  for (double distance = from; distance < std::min(route.length(), kFurthestAhead); distance += grid.voxel()) {
    const Vec3 point = route.at(distance);
    if (!grid.holds(grid.cell_of(point))) break;
    if (clearance.at(point) < kClosed) {
      if (least < 2 * grid.voxel()) break;
      continue;
    }
    for (const Cell& cell : grid.occupied()) {
      const double gap = (grid.centre_of(cell) - point).norm();
      if (gap < least - grid.voxel() / 2) std::tie(blockage, least) = std::pair(grid.centre_of(cell), gap);
    }
  }
  return blockage;
}

void smooth(Clearance& clearance, std::vector<Vec3>& points) {
  constexpr int kRounds = 12;
  for (int round = 0; round < kRounds; ++round) {
    for (std::size_t i = 1; i + 1 < points.size(); ++i) {
      const Vec3 between = (points[i - 1] + points[i + 1]) / 2;
      if (clearance.at(between) <= clearance.at(points[i])) points[i] = between;
    }
  }
}

}  // namespace

DetourSearch::Visit& DetourSearch::visit_at(const obstacles::Grid& grid, const Cell& cell) {
  const Cell at = cell - grid.low();
  return visits_[(at.x() * grid.size().y() + at.y()) * grid.size().z() + at.z()];
}

double DetourSearch::reached(const obstacles::Grid& grid, const Path& route, double distance) {
  for (; distance > 0; distance -= grid.voxel()) {
    const Cell cell = grid.cell_of(route.at(distance));
    if (grid.holds(cell) && visit_at(grid, cell).search == searches_) return distance;
  }
  return 0;
}

std::vector<Cell> DetourSearch::search(Clearance& clearance, const Cell& start, const Cell& target) {
  constexpr float kPrices[] = {1, 1.5F, 3, 12, 40}, kGreed = 1.25F;
  const obstacles::Grid& grid = clearance.grid();
  if (searches_++ == 0 || searches_ == 0) {
    visits_.assign(grid.size().prod(), {});
    searches_ = 1;
  }
  const auto visit = [&](const Cell& cell) -> Visit& { return visit_at(grid, cell); };
  // Climbing is slow, and is hardly seen by a camera that looks ahead.
  const auto span = [](const Cell& move) {
    return move.cast<float>().cwiseProduct(obstacles::Vec3f(1, 1, 1.6F)).norm();
  };
  using Entry = std::pair<float, std::array<int, 3>>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  visit(start) = {0, searches_};
  queue.push({0, {start.x(), start.y(), start.z()}});
  for (int count = 0; !queue.empty() && count < kMostVisits;) {
    Cell cell(queue.top().second.data());
    queue.pop();
    if (std::exchange(visit(cell).settled, true)) continue;
    ++count;
    if (cell == target) {
      std::vector<Cell> cells{cell};
      while (cell != start) cells.push_back(cell -= move_of(visit(cell).move));
      std::ranges::reverse(cells);
      return cells;
    }
    // A vehicle that finds itself too near may leave, but never get nearer.
    const bool leaving = (cell - start).cwiseAbs().maxCoeff() < 4;
    const Nearness worst = leaving ? std::max(clearance.at(cell), kTight) : kTight;
    const float cost = visit(cell).cost;
    for (int index = 0; index < 27; ++index) {
      const Cell move = move_of(index), next = cell + move;
      if (!grid.holds(next) || (visit(next).search == searches_ && visit(next).settled)) continue;
      const Nearness nearness = clearance.at(next);
      if (nearness > worst) continue;
      const bool blind = move.z() != 0 && grid.at(next) == obstacles::Voxel::unknown;
      const float total = cost + span(move) * (kPrices[nearness] + (blind ? 1.0F : 0.0F));
      if (visit(next).search == searches_ && visit(next).cost <= total) continue;
      visit(next) = {total, searches_, static_cast<std::uint8_t>(index)};
      queue.push({total + kGreed * span(target - next), {next.x(), next.y(), next.z()}});
    }
  }
  return {};
}

Detour DetourSearch::find(Clearance& clearance, const Path& route) {
  constexpr double kLongest = 3.5;  // m more than the route; then the site map may know better
  const obstacles::Grid& grid = clearance.grid();
  const Vec3 vehicle = route.points.front();
  const std::optional<double> waypoint = open_waypoint(clearance, route);
  const double distance = waypoint.value_or(std::min(route.length(), kFurthestAhead));
  const Vec3 wanted = route.at(distance);
  const std::optional<Cell> target = open_cell_near(clearance, wanted, vehicle);
  Detour detour{.ends_route = !waypoint && route.length() <= kFurthestAhead};
  std::vector<Vec3>& points = detour.path.points;
  const bool searchable = target && grid.holds(grid.cell_of(vehicle));
  if (searchable) {
    for (const Cell& cell : search(clearance, grid.cell_of(vehicle), *target))
      points.push_back(grid.centre_of(cell));
  }
  if (!points.empty()) {
    if (points.size() == 1) points.push_back(points.back());
    points.front() = vehicle;
    if (*target == grid.cell_of(wanted)) points.back() = wanted;
    smooth(clearance, points);
  }
  if (points.empty() || detour.path.length() > distance + kLongest)
    detour.blocked = first_blockage(clearance, route, searchable && points.empty() ? reached(grid, route, distance) : 0);
  return detour;
}

}  // namespace dunlin::commander
