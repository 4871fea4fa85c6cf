// Estimates as ROS 2's messages, in its axes (REP 103): z is up, where dunlin's is down.
#pragma once

#include <span>

#include "core/geometry/transform.hpp"
#include "io/logs/ros/messages.hpp"
#include "io/recorder/packing.hpp"

namespace dunlin::ros2 {

/// Between forward-right-down and forward-left-up, either way.
inline Transform flu_T_frd() { return {Vec3(1, -1, -1).asDiagonal()}; }
inline Transform enu_T_ned() { return {(Mat3() << 0, 1, 0, 1, 0, 0, 0, 0, -1).finished()}; }

/// In dunlin's axes: those of a level frame with z down, but for the rate, which is in the body's.
struct BodyMotion {
  Transform level_T_body;
  Vec3 velocity, rate;
  Vec3 position_sigma, velocity_sigma;
  double tilt_sigma = 0, heading_sigma = 0, rate_sigma = 0;
};

/// From the frame `parent`, which is the level one in ROS's axes, to the body in ROS's axes.
inline Transform parent_T_base(const Transform& parent_T_level, const Transform& level_T_body) {
  return parent_T_level * level_T_body * flu_T_frd();
}

/// The pose and its covariance are along the parent's axes, and the twist and its own along the child's.
recorder::Cdr odometry_message(Nanoseconds stamp, std::string_view parent, std::string_view child,
                               const Transform& parent_T_level, const BodyMotion& motion);

recorder::Cdr transforms_message(Nanoseconds stamp, std::span<const FrameLink> links);

struct DiagnosticStatus {
  enum Level : std::uint8_t { ok, warn, error };
  Level level = ok;
  std::string name, message;
  std::vector<std::pair<std::string, std::string>> values;
};

/// Each name is put after the node's, as diagnostic_updater does.
recorder::Cdr diagnostics_message(Nanoseconds stamp, std::string_view node,
                                  std::span<const DiagnosticStatus> statuses);

}  // namespace dunlin::ros2
