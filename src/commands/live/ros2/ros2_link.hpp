// A flight's ROS 2 node: what it reads and writes. The rig's opener fills it in, and then the tasks use it.
#pragma once

#include "dunlin/settings.hpp"
#include "io/ros2/frame_tree.hpp"
#include "io/ros2/output_messages.hpp"
#include "io/ros2/ros_clock.hpp"
#include "io/ros2/ros_node.hpp"

namespace dunlin::live {

struct SensorTopic {
  std::string name;  ///< such as "the IMU"
  ros2::TopicReader* reader = nullptr;
  bool camera = false;  ///< whose own task tells when it falls silent
  bool needed = true;   ///< if not, nothing is amiss until it has been found
};

struct SensorMount {
  const ros2::TopicReader* reader = nullptr;  ///< whose headers name its frame, if it has one
  std::string frame;                          ///< if not
  Pose body_T_sensor;
};

struct Ros2Link {
  /// With `replaying`, a log stands in for the sensors. Throws InputError.
  Ros2Link(const Settings& settings, bool replaying);

  /// For one thread at a time.
  const ros2::FrameTree& static_frames();
  void publish_diagnostics(Nanoseconds stamp, std::span<const ros2::DiagnosticStatus> statuses) const;

  const std::string space, node_name;  ///< both absolute, though the first may be empty
  const std::string base_frame, odom_frame, map_frame;
  const bool has_autopilot;
  const bool gives_imu;  ///< and with it the fixes and the flight's clock
  ros2::RosNode node;
  ros2::RosClock clock;
  ros2::TopicWriter odometry, map_odometry, fix, diagnostics;
  std::optional<ros2::TopicWriter> tf, tf_static;
  ros2::TopicReader& others_tf_static;

  ros2::TopicReader *imu = nullptr, *fixes = nullptr;
  const ros2::TopicReader* missed_camera = nullptr;  ///< looked for at the start, and not found
  std::vector<SensorTopic> sensor_topics;
  std::vector<SensorMount> mounts;

 private:
  ros2::FrameTree static_frames_;
};

}  // namespace dunlin::live
