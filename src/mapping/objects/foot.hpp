// The pixel at which a detected thing stands on the ground.
#pragma once

#include <variant>

#include "core/sensors/camera_model.hpp"
#include "dunlin/ground.hpp"

namespace dunlin::objects {

struct Foot {
  Vec2 pixel, ray;
  double sigma_px = 0;  ///< from the doubt of the thing's shape, which lasts
};

/// Or why it has none. The local frame's third axis points down.
std::variant<Foot, const char*> foot_of(const Detection& detection, const CameraModel& lens,
                                        const Mat3& local_R_camera);

/// A detection's error from one frame to the next, given that of a point.
double jitter_px(const Detection& detection, double point_px);

}  // namespace dunlin::objects
