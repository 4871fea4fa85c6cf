#include "mapping/objects/foot.hpp"

#include <algorithm>

#include "core/sensors/sighting.hpp"

namespace dunlin::objects {

// Seen from above, a thing stands under the middle of its box; seen from the side, at its lower edge.
std::variant<Foot, const char*> foot_of(const Detection& detection, const CameraModel& lens,
                                        const Mat3& local_R_camera) {
  constexpr double kHeightOverLength = 0.7, kShapeDoubt = 0.3;
  constexpr const char* kBeyond = "it is beyond the part of the lens that the calibration covers";
  const Vec2 middle(detection.u, detection.v);
  const Vec2 half_pixel = Vec2::Constant(0.5), size(lens.width(), lens.height());
  if (!((middle + half_pixel).minCoeff() >= 0 && (size - middle).minCoeff() >= 0))
    return "it is outside the image";
  const std::optional<Vec2> seen = lens.unproject(middle);
  if (!seen) return kBeyond;
  const Vec3 down = local_R_camera.row(2);
  const Vec2 fall = (lens.jacobian(*seen) * (down.head<2>() - *seen * down.z())).normalized();
  const double dip = std::clamp(down.dot(lift(*seen).normalized()), 0.0, 1.0);
  const double upright = kHeightOverLength * std::sqrt(1 - dip * dip);
  const double half = std::hypot(fall.x() * detection.width, fall.y() * detection.height) / 2;
  const Vec2 pixel = middle + half * upright / (upright + dip) * fall;
  const std::optional<Vec2> ray = lens.unproject(pixel);
  if (!ray) return kBeyond;
  return Foot{pixel, *ray, kShapeDoubt * half};
}

double jitter_px(const Detection& detection, double point_px) {
  constexpr double kBoxJitter = 0.03;  // of its size
  return std::hypot(point_px, kBoxJitter * std::max(detection.width, detection.height));
}

}  // namespace dunlin::objects
