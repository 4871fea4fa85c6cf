#include "commands/live/ros2/ros2_link.hpp"

#include <fmt/core.h>

namespace dunlin::live {
namespace {

constexpr const char* kNodeName = "dunlin";

std::string namespace_of(const Settings& settings) {
  const std::string space = settings.text("ros2.namespace");
  return space.empty() || space == "/" ? "" : ros2::absolute_name(space, "", "ros2.namespace");
}

std::string frame_of(const Settings& settings, const char* key) {
  std::string frame = settings.text(key);
  int uses = 0;
  for (const char* other : {"ros2.base_frame", "ros2.odom_frame", "ros2.map_frame"})
    uses += settings.text(other) == frame ? 1 : 0;
  if (frame.empty() || frame.starts_with('/') || uses > 1)
    throw InputError(fmt::format("{} needs a name of its own, with no leading slash.", key));
  return frame;
}

bool takes_imu(const Settings& settings, bool replaying) {
  const bool takes =
      !replaying && (settings.text("autopilot.url").empty() || !settings.text("ros2.imu").empty());
  if (const std::string fixes = settings.text("ros2.gnss");
      !takes && !replaying && !fixes.empty() && fixes != "none")
    throw InputError(
        "ros2.gnss needs ros2.imu: with the autopilot's IMU, the fixes are the autopilot's too.");
  if (takes && settings.get("camera.triggered") != 0)
    throw InputError("camera.triggered needs the autopilot's IMU, and not one from ROS 2.");
  return takes;
}

}  // namespace

Ros2Link::Ros2Link(const Settings& settings, bool replaying)
    : space(namespace_of(settings)),
      node_name(space + "/" + kNodeName),
      base_frame(frame_of(settings, "ros2.base_frame")),
      odom_frame(frame_of(settings, "ros2.odom_frame")),
      map_frame(frame_of(settings, "ros2.map_frame")),
      has_autopilot(!settings.text("autopilot.url").empty()),
      gives_imu(takes_imu(settings, replaying)),
      node({ros2::parse_domain_id(std::getenv("ROS_DOMAIN_ID")), settings.text("ros2.interface")}, space,
           kNodeName),
      clock(gives_imu || replaying),
      odometry(node.advertise(node_name + "/odometry", ros2::kOdometryType)),
      map_odometry(node.advertise(node_name + "/map_odometry", ros2::kOdometryType)),
      fix(node.advertise(node_name + "/fix", ros2::kFixType)),
      diagnostics(node.advertise("/diagnostics", ros2::kDiagnosticsType)),
      others_tf_static(node.subscribe(
          {.topic = "/tf_static", .types = {ros2::kTransformsType}, .room = 256, .streams = false})) {
  if (settings.get("ros2.tf") == 0) return;
  tf = node.advertise("/tf", ros2::kTransformsType, {.depth = 100});
  tf_static = node.advertise("/tf_static", ros2::kTransformsType, {.latched = true, .depth = 1});
}

const ros2::FrameTree& Ros2Link::static_frames() {
  for (const ros2::RosMessage& message : others_tf_static.take()) {
    for (const FrameLink& link : read_transforms(message.view())) static_frames_.add(link);
  }
  return static_frames_;
}

void Ros2Link::publish_diagnostics(Nanoseconds stamp,
                                   std::span<const ros2::DiagnosticStatus> statuses) const {
  diagnostics.write(
      ros2::diagnostics_message(stamp, std::string_view(node_name).substr(1), statuses).bytes());
}

}  // namespace dunlin::live
