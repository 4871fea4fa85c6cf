// The thread that publishes to ROS 2, and says when a topic falls silent.
#pragma once

#include "commands/live/console/flight_backend.hpp"
#include "commands/live/ros2/pose_publisher.hpp"
#include "commands/live/tasks/task.hpp"

namespace dunlin::live {

class Ros2OutputTask final : public Task {
 public:
  Ros2OutputTask(SharedState& shared, Ros2Link& link, const FlightBackend& backend, const Pose& body_T_imu,
                 bool in_site);

  void wait() override { shared_.ros2_feed.wait(std::chrono::milliseconds(100)); }
  void turn() override;

 private:
  [[nodiscard]] Nanoseconds stamp_of(Nanoseconds flight_time) const;
  void watch_topics(std::vector<ros2::DiagnosticStatus>& statuses);
  void publish_diagnostics(Nanoseconds stamp);
  void publish_mounts(Nanoseconds stamp);

  SharedState& shared_;
  Ros2Link& link_;
  const FlightBackend& backend_;
  PosePublisher poses_;
  std::vector<std::pair<std::string, bool>> told_;  // of each sensor's topic, and whether that was trouble
  std::optional<std::vector<std::string>> mounted_frames_;
  bool told_of_parent_ = false;
  Nanoseconds house_due_ = 0;
};

}  // namespace dunlin::live
