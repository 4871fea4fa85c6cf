// The part of a rig that comes from ROS 2. A Navigator is made with its calibration, so this waits for
// whatever of that only the topics can tell, and says what it is waiting for.
#pragma once

#include <functional>

#include "commands/live/rig.hpp"
#include "commands/live/ros2/ros2_link.hpp"

namespace dunlin::live {

/// The user did not want to wait any longer.
class StoppedWaiting : public std::exception {};

struct TopicCameraRequest {
  std::string setting;  ///< such as "camera", before ".source"
  std::string topic;    ///< empty to find one
  /// With its mount, if it has one, in the body frame of the calibration files.
  std::optional<CameraFile> file;
};

/// Each function may throw InputError or StoppedWaiting.
class Ros2Sources {
 public:
  /// The last two are as in LiveOptions.
  Ros2Sources(Ros2Link& link, const Settings& settings, std::function<void(const std::string&)> tell,
              std::function<bool()> go_on);

  /// Only the first call counts. `preferred` is the topic that a calibration file names, or empty.
  void listen_for_imu(const std::string& preferred);
  /// Nothing if it was to find one, there is none, and something else can navigate.
  std::optional<CameraInput> open_camera(const TopicCameraRequest& request, const ImuCalibration& imu);
  /// Call it last. With an IMU from ROS 2, it moves the rig's body frame to the base frame, with z down.
  void complete(LiveRig& rig);

 private:
  /// Until `lack` gives no text.
  void await(const std::function<std::string()>& lack);
  [[nodiscard]] std::string lack_of_imu();
  [[nodiscard]] std::optional<Transform> mount_from_tf(const std::string& frame, const ImuCalibration& imu);
  [[nodiscard]] std::optional<Transform> imu_mount(const ImuCalibration& imu,
                                                   std::vector<std::string>& notes);
  ros2::TopicReader& subscribe(SensorTopic sensor, ros2::TopicWish wish, const std::string& setting);

  Ros2Link& link_;
  const Settings& settings_;
  std::function<void(const std::string&)> tell_;
  std::function<bool()> go_on_;
  const ros2::TopicReader* main_camera_ = nullptr;
  std::optional<Nanoseconds> imu_heard_;
};

}  // namespace dunlin::live
