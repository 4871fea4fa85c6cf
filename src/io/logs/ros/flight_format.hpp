// What the flight recorder and its reader agree on. docs/recordings.md describes it.
#pragma once

#include <string_view>

#include "core/sensors/sensor_table.hpp"

namespace dunlin::flight_format {

/// Goes up when an older reader would misread a file: not for a new topic, or a field at a message's end.
constexpr int kVersion = 1;

/// Names the metadata record, and begins the attachments' names.
constexpr std::string_view kOwner = "dunlin";
/// A second metadata record, which only a recording that was closed has.
constexpr std::string_view kEnding = "dunlin/end";
/// Topics below it are estimates. In no bag are they taken for a sensor's.
constexpr std::string_view kOutputs = "/dunlin/output/";

struct Topic {
  std::string_view name, type;
};

constexpr Topic topic_of(const SensorSpec& sensor) { return {sensor.topic, sensor.message}; }

constexpr Topic kImu{"/imu0", "sensor_msgs/Imu"};
constexpr Topic kGnss{"/gnss0", "dunlin_msgs/GnssFix"};
constexpr Topic kVelocity{"/velocity0", "geometry_msgs/TwistWithCovarianceStamped"};
constexpr Topic kLandmarks{"/landmarks0", "dunlin_msgs/LandmarkSighting"};

/// What the Navigator was given, in order. A recording that has it says so under this key of its metadata.
constexpr Topic kInputOrder{"/dunlin/input_order", "dunlin_msgs/InputOrder"};
constexpr std::string_view kInputOrderKey = "input_order";

/// How many cameras after the first were given to navigate; the rest looked for tags. Without the key, none.
constexpr std::string_view kFurtherCamerasKey = "further_cameras";

struct CameraTopics {
  std::string_view name;  ///< of its frame, and of its attachments' folder
  Topic raw, packed, info;
  Topic tracks;   ///< in place of pictures
  Topic tracker;  ///< its results, beside frames that are stored with loss
};

#define DUNLIN_CAMERA_TOPICS(name, tracker)                            \
  CameraTopics {                                                       \
    name, {"/" name "/image", "sensor_msgs/Image"},                    \
        {"/" name "/image/compressed", "sensor_msgs/CompressedImage"}, \
        {"/" name "/camera_info", "sensor_msgs/CameraInfo"},           \
        {"/" name "/tracks", "dunlin_msgs/TrackedFrame"}, {            \
      "/dunlin/" tracker, "dunlin_msgs/TrackerResult"                  \
    }                                                                  \
  }
/// By a Frame's number for its camera.
inline constexpr CameraTopics kCameras[] = {
    DUNLIN_CAMERA_TOPICS("cam0", "tracker"),  DUNLIN_CAMERA_TOPICS("cam1", "tracker1"),
    DUNLIN_CAMERA_TOPICS("cam2", "tracker2"), DUNLIN_CAMERA_TOPICS("cam3", "tracker3"),
    DUNLIN_CAMERA_TOPICS("cam4", "tracker4"), DUNLIN_CAMERA_TOPICS("cam5", "tracker5"),
    DUNLIN_CAMERA_TOPICS("cam6", "tracker6"), DUNLIN_CAMERA_TOPICS("cam7", "tracker7")};
#undef DUNLIN_CAMERA_TOPICS
constexpr CameraTopics kCamera = kCameras[0];
constexpr CameraTopics kDepth{
    "depth0", {"/depth0/image", "sensor_msgs/Image"}, {}, {"/depth0/camera_info", "sensor_msgs/CameraInfo"}};

}  // namespace dunlin::flight_format
