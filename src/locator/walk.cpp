#include "locator/walk.hpp"

#include <algorithm>

namespace dunlin::locator {

void extend(std::vector<Station>& walk, Station station) {
  constexpr Nanoseconds kLongest = 3'000'000'000;
  constexpr double kStride = 0.15, kTurn = radians(8);
  const auto known = [&](const View& view) {
    for (auto old = walk.rbegin(); old != walk.rend() && station.time - old->time < kLongest; ++old) {
      const Transform moved = old->odometry_T_vehicle.inverse() * station.odometry_T_vehicle;
      if (moved.position.norm() > kStride || log_rotation(moved.rotation).norm() > kTurn) break;
      if (std::ranges::any_of(old->views, [&](const View& seen) { return seen.quad.id == view.quad.id; }))
        return true;
    }
    return false;
  };
  if (!std::ranges::all_of(station.views, known)) walk.push_back(std::move(station));
}

}  // namespace dunlin::locator
