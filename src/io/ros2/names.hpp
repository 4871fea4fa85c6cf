// ROS 2's names for topics and types, and DDS's for the same.
#pragma once

#include <string>
#include <string_view>

namespace dunlin::ros2 {

struct MessageType {
  std::string_view name;  ///< as in a BagTopic: "sensor_msgs/Imu"
  std::string_view hash;  ///< of its definition, which nodes since Iron tell each other

  /// Such as "sensor_msgs::msg::dds_::Imu_".
  [[nodiscard]] std::string dds_name() const;
  [[nodiscard]] std::string user_data() const { return "typehash=RIHS01_" + std::string(hash) + ";"; }
};

// clang-format off
constexpr MessageType
    kImuType{"sensor_msgs/Imu", "7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b"},
    kFixType{"sensor_msgs/NavSatFix", "62223ab3fe210a15976021da7afddc9e200dc9ec75231c1b6a557fc598a65404"},
    kImageType{"sensor_msgs/Image", "d31d41a9a4c4bc8eae9be757b0beed306564f7526c88ea6a4588fb9582527d47"},
    kCompressedImageType{"sensor_msgs/CompressedImage", "15640771531571185e2efc8a100baf923961a4d15d5569652e6cb6691e8e371a"},
    kCameraInfoType{"sensor_msgs/CameraInfo", "b3dfd68ff46c9d56c80fd3bd4ed22c7a4ddce8c8348f2f59c299e73118e7e275"},
    kOdometryType{"nav_msgs/Odometry", "3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0"},
    kTransformsType{"tf2_msgs/TFMessage", "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087"},
    kDiagnosticsType{"diagnostic_msgs/DiagnosticArray", "5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e"},
    kEntitiesType{"rmw_dds_common/ParticipantEntitiesInfo", "e725f4a506958c79f95dd693b965722c57b19cd18e7eff984f49561b93dc985d"};
// clang-format on

/// From DDS's name to the one that `ros2 topic list -t` shows.
std::string ros_type_name(std::string_view dds_name);

inline std::string dds_topic_name(const std::string& topic) { return "rt" + topic; }
/// Empty for a service's, or one that is not ROS 2's.
std::string ros_topic_name(std::string_view dds_name);

/// A name without a leading slash counts from `space`, which is empty or absolute. Throws InputError, which
/// names `setting`.
std::string absolute_name(std::string_view name, std::string_view space, std::string_view setting);

/// Where image_transport has the CameraInfo of an image topic.
std::string camera_info_topic(std::string_view image_topic);

}  // namespace dunlin::ros2
