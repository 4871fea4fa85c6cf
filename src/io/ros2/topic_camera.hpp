// A camera whose pictures come on a topic.
#pragma once

#include "io/cameras/camera.hpp"
#include "io/ros2/ros_clock.hpp"
#include "io/ros2/topic_reader.hpp"

namespace dunlin::ros2 {

/// The reader and the clock must outlive it. Of the options, only the size and `depth` are used.
std::unique_ptr<cameras::Camera> open_topic_camera(TopicReader& pictures, RosClock& clock,
                                                   const cameras::CameraOptions& options);

}  // namespace dunlin::ros2
