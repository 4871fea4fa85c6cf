// When a flight has landed, after which the battery may be pulled at any moment.
#pragma once

#include <utility>

#include "core/geometry/time.hpp"
#include "core/geometry/transform.hpp"
#include "dunlin/results.hpp"
#include "io/autopilot/vehicle_status.hpp"

namespace dunlin::live {

class LandingWatch {
 public:
  /// True once for each landing. With no autopilot that flies, coming to rest after a move is one.
  bool add(const autopilot::VehicleStatus& vehicle, const State& state) {
    constexpr double kMove = 3, kRestSpeed = 0.15, kRestSeconds = 2;
    const bool aloft = vehicle.heard && vehicle.armed && vehicle.landed != mavlink::kOnGround;
    const bool was_aloft = std::exchange(aloft_, aloft);
    const Vec3 position = to_vec(state.odometry_T_body.position);
    if (!stood_at_) stood_at_ = position;
    moved_ |= (position - *stood_at_).norm() > kMove;
    if (to_vec(state.odometry_velocity).norm() > kRestSpeed) last_moving_ = state.time;
    if (aloft || !(was_aloft || (moved_ && to_seconds(state.time - last_moving_) >= kRestSeconds)))
      return false;
    stood_at_ = position;
    moved_ = false;
    return true;
  }

 private:
  std::optional<Vec3> stood_at_;
  Nanoseconds last_moving_ = 0;
  bool aloft_ = false, moved_ = false;
};

}  // namespace dunlin::live
