// From ROS 2's messages to measurements, with their headers' stamps.
#pragma once

#include "io/cameras/camera.hpp"
#include "io/logs/calibration/calibration_file.hpp"
#include "io/logs/ros/bag.hpp"
#include "io/logs/tone_mapper.hpp"

namespace dunlin::ros2 {

// Each throws InputError, whose text says what is wrong with the message.

ImuSample imu_sample_of(const BagMessage& message);
/// Nothing from a receiver that has no fix.
std::optional<GnssFix> fix_of(const BagMessage& message);
/// From an Image or a CompressedImage. `tones` is the camera's.
cameras::CapturedFrame picture_of(const BagMessage& message, const cameras::CameraOptions& camera,
                                  ToneMapper& tones);
/// From a CameraInfo, for the pictures of that topic.
CameraFile lens_of(const BagMessage& message, const std::string& image_topic);

}  // namespace dunlin::ros2
