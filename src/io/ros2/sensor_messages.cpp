#include "io/ros2/sensor_messages.hpp"

#include <fmt/core.h>

#include "core/geometry/transform.hpp"
#include "io/logs/recording/sample_rows.hpp"
#include "io/logs/ros/messages.hpp"

namespace dunlin::ros2 {
namespace {

template <class Content>
Content whole(std::optional<Content> content) {
  if (!content) throw InputError("its messages are too short for their type");
  return std::move(*content);
}

}  // namespace

ImuSample imu_sample_of(const BagMessage& message) {
  constexpr double kFastestRate = 100, kLargestForce = 1000;
  const auto sample =
      std::get<ImuSample>(to_measurement(StreamKind::imu, whole(read_sample(message, StreamKind::imu)).row));
  const double rate = to_vec(sample.angular_rate).norm(), force = to_vec(sample.specific_force).norm();
  if (!(rate < kFastestRate && force < kLargestForce))
    throw InputError("its values are not numbers, or too large for rad/s and m/s^2");
  if (force == 0)
    throw InputError("it has no acceleration. One topic must carry the gyro and the accelerometer");
  return sample;
}

std::optional<GnssFix> fix_of(const BagMessage& message) {
  const RosSample sample = whole(read_sample(message, StreamKind::gnss));
  if (!sample.valid) return std::nullopt;
  const auto fix = std::get<GnssFix>(to_measurement(StreamKind::gnss, sample.row));
  if (!(std::abs(fix.latitude_deg) <= 90 && std::abs(sample.row.values[1]) <= 360 && fix.height > -1e4 &&
        fix.height < 1e5 && fix.sigma_horizontal + fix.sigma_vertical < 1e9))
    throw InputError("its fixes are not on the Earth, or their covariance has no bound");
  return fix;
}

cameras::CapturedFrame picture_of(const BagMessage& message, const cameras::CameraOptions& camera,
                                  ToneMapper& tones) {
  StoredFrame stored = whole(read_frame(message));
  stored.tones = &tones;
  cameras::CapturedFrame frame{stored.time};
  if (camera.depth) {
    frame.content = to_depth(stored);
  } else {
    frame.content = to_grey(stored);
  }
  const auto [width, height] =
      std::visit([](const auto& picture) { return std::pair(picture.width, picture.height); }, frame.content);
  if (width != camera.width || height != camera.height)
    throw InputError(fmt::format("its pictures are {} x {}, but the calibration is for {} x {}", width,
                                 height, camera.width, camera.height));
  return frame;
}

CameraFile lens_of(const BagMessage& message, const std::string& image_topic) {
  const std::optional<std::string> yaml =
      read_camera_info(message, image_topic.find("_rect") != std::string::npos);
  if (!yaml) throw InputError(message.topic->name + " is from a camera that was never calibrated");
  return read_cameras(YamlFile(message.topic->name, *yaml)).at(0);
}

}  // namespace dunlin::ros2
