// The few message types that hold a sensor's data. Each function gives nothing for a message that is too
// short.
#pragma once

#include "io/logs/ros/bag.hpp"

namespace dunlin {

StreamKind kind_of(const BagTopic& topic);

struct RosSample {
  SampleRow row;
  bool valid = true;  ///< false for a receiver with no fix, and a rangefinder with no echo
};
/// For any kind but a camera. Stamps are the header's, or the time of recording where that is zero.
std::optional<RosSample> read_sample(const BagMessage& message, StreamKind kind);

/// For a camera's topic.
bool holds_depth(const BagMessage& message);
std::optional<StoredFrame> read_frame(const BagMessage& message);

/// Hands on each note's source and stamp. False if the message is too short.
bool read_input_order(const BagMessage& message,
                      const std::function<void(std::string_view, Nanoseconds)>& take);

std::optional<TrackerResult> read_tracker_result(const BagMessage& message);

/// Of any message that begins with a header, and as tf2 spells it: with no leading slash.
std::string read_frame_id(const BagMessage& message);

struct FrameLink {
  std::string parent, child;
  Pose parent_T_child;
};
/// From a TFMessage: those that are whole.
std::vector<FrameLink> read_transforms(const BagMessage& message);

/// From a CameraInfo, in the form of its YAML file. Nothing for a camera that was never calibrated.
std::optional<std::string> read_camera_info(const BagMessage& message, bool rectified);

}  // namespace dunlin
