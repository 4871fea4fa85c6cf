#include "commands/live/places/way_home.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/geometry/time.hpp"
#include "mapping/visual_map/visual_map.hpp"
#include "perception/map_matching/ground_view.hpp"

namespace dunlin::live {

std::vector<GroundDisc> remembered_ground(const VisualMap& map) {
  std::vector<GroundDisc> discs;
  for (const MapPlace& place : map.places) {
    if (!place.ground) continue;
    const map_matching::GroundView& view = *place.ground;
    const Vec3 half = view.spacing / 2 * Vec3(view.rows - 1, view.columns - 1, 0);
    const Vec3 centre = place.map_T_view * (Vec3(view.x, view.y, 0) + yaw_rotation(view.turn) * half);
    discs.push_back({centre.head<2>(), std::sqrt(half.x() * half.y())});
  }
  return discs;
}

double longest_unseen(std::span<const GroundDisc> ground, const Vec2& from, const Vec2& to) {
  const double length = (to - from).norm();
  const Vec2 along = (to - from).normalized();
  std::vector<std::pair<double, double>> covered{{length, length}};
  for (const auto& [centre, radius] : ground) {
    const double middle = along.dot(centre - from);
    const double squared = square(radius) - ((centre - from).squaredNorm() - square(middle));
    if (squared > 0) covered.emplace_back(middle - std::sqrt(squared), middle + std::sqrt(squared));
  }
  std::ranges::sort(covered);
  double longest = 0, reached = 0;
  for (const auto& [begin, end] : covered) {
    longest = std::max(longest, std::min(begin, length) - reached);
    reached = std::max(reached, end);
  }
  return longest;
}

std::optional<Event> WayHomeWatch::add(Nanoseconds time, double unseen) {
  // Over less, the odometry drifts by under a metre.
  constexpr double kLeaves = 100, kReturns = 50;  // m
  constexpr double kLastsSeconds = 3, kQuietSeconds = 15;
  if ((unseen > (leaves_ ? kReturns : kLeaves)) == leaves_) return changed_.reset(), std::nullopt;
  changed_ = changed_.value_or(time);
  if (to_seconds(time - *changed_) < kLastsSeconds || (told_ && to_seconds(time - *told_) < kQuietSeconds))
    return std::nullopt;
  leaves_ = !leaves_;
  told_ = time;
  changed_.reset();
  if (!leaves_) return Event{time, "way_home_seen", "the straight way home is over remembered ground again"};
  return Event{
      time, "way_home_unseen",
      fmt::format("the straight way home leaves the remembered ground for {:.0f} m. With no GNSS, the way "
                  "that it came is safer",
                  unseen)};
}

}  // namespace dunlin::live
