#include "estimation/photogrammetry/bundle/free_lens.hpp"

#include <Eigen/LU>
#include <algorithm>

namespace dunlin::photogrammetry {

FreeLens FreeLens::stated(int width, int height, const Telemetry& telemetry, bool video) {
  constexpr double kUsualFocal = 0.72;  // longer sides: 25 mm, as on most drones
  constexpr double kSensorAspect = 4.0 / 3;
  const double longer = std::max(width, height), shorter = std::min(width, height);
  FreeLens lens{.width = width, .height = height, .video = video};
  // The priors on the distortion keep flat ground from bending into a dome.
  lens.prior << std::log(kUsualFocal * longer), 0, 0, (width - 1) / 2.0, (height - 1) / 2.0, 0, 0,
      video ? 0.01 : 0;
  lens.sigma << 0.3, 0.15, 0.08, 0.006 * longer, 0.006 * longer, 0.001, 0.001, video ? 0.012 : 0.02;
  const std::optional<CameraCalibration>& maker = telemetry.lens;
  if (maker && maker->distortion == Distortion::radial_tangential && maker->fx > 0 && maker->fy > 0 &&
      maker->width > 0 && maker->height > 0) {
    const double across = 1.0 * width / maker->width, down = 1.0 * height / maker->height;
    const std::array<double, 5>& k = maker->coefficients;
    lens.known = Known::calibrated;
    lens.prior.head<7>() << std::log(across * maker->fx), k[0], k[1], across * (maker->cx + 0.5) - 0.5,
        down * (maker->cy + 0.5) - 0.5, k[2], k[3];
    lens.sigma.head<7>() << 0.006, 0.008, 0.008, 0.003 * longer, 0.003 * longer, 0.0003, 0.0003;
    lens.aspect = down * maker->fy / (across * maker->fx);
    lens.stated_k3 = k[4];
    if (!video) lens.prior[kK3OrReadout] = k[4], lens.sigma[kK3OrReadout] = 0.005;
  } else if (telemetry.focal_length.value_or(0) > 0) {
    // The nominal one is for the whole sensor, of which a wide video is a band.
    const bool cropped = video && longer > 1.6 * shorter;
    const double diagonal = std::hypot(longer, cropped ? longer / kSensorAspect : shorter);
    lens.known = Known::nominally;
    lens.prior[kLogFocal] = std::log(*telemetry.focal_length * diagonal);
    lens.sigma[kLogFocal] = video ? 0.09 : 0.04;
  } else if (telemetry.zoom.value_or(0) > 0) {
    lens.prior[kLogFocal] += std::log(*telemetry.zoom);
  }
  lens.value = lens.prior;
  return lens;
}

std::optional<Vec2> FreeLens::project(const Vec3& point, double focal, Mat<2, 3>* on_point,
                                      Mat<2, kBlock>* on_lens) const {
  constexpr double kWidestRay = 3;
  if (!(point.z() > 0)) return std::nullopt;
  const double nearness = 1 / point.z(), x = point.x() * nearness, y = point.y() * nearness;
  const double r2 = x * x + y * y, k1 = value[kK1], k2 = value[kK2], k3 = this->k3();
  const double p1 = value[kP1], p2 = value[kP2];
  const double gain = 1 + r2 * (k1 + r2 * (k2 + r2 * k3)), slope = k1 + r2 * (2 * k2 + 3 * r2 * k3);
  if (r2 > square(kWidestRay) || gain + 2 * r2 * slope <= 0) return std::nullopt;
  const double fx = focal, fy = aspect * focal;
  const Vec2 offset(fx * (gain * x + 2 * p1 * x * y + p2 * (r2 + 2 * x * x)),
                    fy * (gain * y + 2 * p2 * x * y + p1 * (r2 + 2 * y * y)));
  if (on_point != nullptr) {
    const double mixed = 2 * (slope * x * y + p1 * x + p2 * y);
    on_point->col(0) = nearness * Vec2(fx * (gain + 2 * slope * x * x + 2 * p1 * y + 6 * p2 * x), fy * mixed);
    on_point->col(1) = nearness * Vec2(fx * mixed, fy * (gain + 2 * slope * y * y + 6 * p1 * y + 2 * p2 * x));
    on_point->col(2) = -x * on_point->col(0) - y * on_point->col(1);
  }
  if (on_lens != nullptr) {
    on_lens->setZero();
    on_lens->col(kLogFocal) = offset;
    on_lens->col(kK1) = r2 * Vec2(fx * x, fy * y);
    on_lens->col(kK2) = r2 * on_lens->col(kK1);
    if (!video) on_lens->col(kK3OrReadout) = r2 * on_lens->col(kK2);
    on_lens->col(kP1) << fx * 2 * x * y, fy * (r2 + 2 * y * y);
    on_lens->col(kP2) << fx * (r2 + 2 * x * x), fy * 2 * x * y;
    on_lens->middleCols<2>(kCentreX).setIdentity();
  }
  return centre() + offset;
}

Vec3 FreeLens::ray(const Vec2& pixel, double zoom) const {
  constexpr int kMostSteps = 10;
  const double length = focal(zoom);
  Vec3 reached = Vec3::UnitZ();
  Vec2 step = (pixel - centre()) / length;
  for (int i = 0; i < kMostSteps && step.norm() > 1e-9; ++i) {
    Mat<2, 3> on_point;
    const Vec3 next = reached + Vec3(step.x(), step.y(), 0);
    if (const std::optional<Vec2> seen = project(next, length, &on_point)) {
      reached = next;
      step = Mat2(on_point.leftCols<2>()).inverse() * (pixel - *seen);
    } else {
      step /= 2;
    }
  }
  return reached;
}

CameraCalibration FreeLens::calibration(double zoom, double stretch, int at_width, int at_height) const {
  const double across = 1.0 * at_width / width, down = 1.0 * at_height / height;
  return {.width = at_width,
          .height = at_height,
          .fx = across * focal(zoom),
          .fy = down * aspect * focal(zoom) / (1 - stretch),
          .cx = across * (value[kCentreX] + 0.5) - 0.5,
          .cy = down * (value[kCentreY] + 0.5) - 0.5,
          .coefficients = {value[kK1], value[kK2], value[kP1], value[kP2], k3()}};
}

}  // namespace dunlin::photogrammetry
