#include "sim/sitl/mission_plan.hpp"

#include <algorithm>
#include <span>

namespace dunlin::sitl {
namespace {

using mavlink::MissionItemInt;

/// Douglas and Peucker's method. It adds all but the first point.
void add_corners(std::span<const Vec3> points, std::vector<Vec3>& corners) {
  constexpr double kTolerance = 25;
  const Vec2 from = points.front().head<2>(), chord = points.back().head<2>() - from;
  const auto off_chord = [&](const Vec3& point) {
    const Vec2 offset = point.head<2>() - from;
    return (offset - std::clamp(offset.dot(chord) / (chord.squaredNorm() + 1e-9), 0.0, 1.0) * chord).norm();
  };
  const auto farthest = std::ranges::max_element(points, {}, off_chord);
  if (off_chord(*farthest) < kTolerance) return corners.push_back(points.back());
  add_corners({points.begin(), farthest + 1}, corners);
  add_corners({farthest, points.end()}, corners);
}

}  // namespace

std::vector<MissionItemInt> plan_mission(const sim::PlannedFlight& path) {
  constexpr mavlink::u16 kWaypoint = 16, kReturn = 20, kChangeSpeed = 178;
  constexpr mavlink::u8 kNoPlace = 2, kAboveHome = 3;
  constexpr float kClimbPitchDeg = 15;
  const double cruise = path.plan().lowest_cruise;
  std::vector<Vec3> points, corners;
  double speed = 0;
  for (int second = 0; second <= path.duration_s(); ++second) {
    points.push_back(path.position(second));
    speed = std::max(speed, path.plan().speed.value(second));
  }
  add_corners(points, corners);
  // A fixed wing comes back a turn's width from where it began.
  constexpr double kBackHome = 0.2;
  const auto reach = [](const Vec3& place) { return place.head<2>().norm(); };
  if (reach(corners.back()) <= kBackHome * reach(std::ranges::max(corners, {}, reach))) corners.pop_back();

  const auto at = [&](mavlink::u16 command, const Vec3& place) {
    const Vec3 geodetic = path.earth().to_geodetic(place);
    return MissionItemInt{.param = {0, 0, 0, NAN},
                          .x = static_cast<mavlink::i32>(std::lround(1e7 * geodetic.x())),
                          .y = static_cast<mavlink::i32>(std::lround(1e7 * geodetic.y())),
                          .z = static_cast<float>(std::max(-place.z(), cruise)),
                          .command = command,
                          .frame = kAboveHome};
  };
  std::vector<MissionItemInt> items{at(mavlink::kTakeOff, Vec3::Zero())};
  items[0].param[0] = kClimbPitchDeg;
  items.push_back({.param = {0, static_cast<float>(speed), -1}, .command = kChangeSpeed, .frame = kNoPlace});
  for (const Vec3& corner : corners) items.push_back(at(kWaypoint, corner));
  items.push_back({.command = kReturn, .frame = kNoPlace});
  return items;
}

}  // namespace dunlin::sitl
