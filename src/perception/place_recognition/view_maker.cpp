#include "perception/place_recognition/view_maker.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "core/sensors/sighting.hpp"
#include "perception/place_recognition/point_ranges.hpp"
#include "perception/place_recognition/view_geometry.hpp"
#include "perception/tracking/corner_strength.hpp"

namespace dunlin::place_recognition {
namespace {

constexpr int kFinestPixels = 160'000;  // a larger level adds only cost
constexpr int kCornersOfLevel[] = {240, 110, 50};
constexpr int kCornerMargin = 5;      // pixels of the level
constexpr double kSampleStep = 1.05;  // likewise

// To the middle of the picture's edge, or to as far as the lens's model goes.
float half_angle_to(const CameraModel& lens, const Vec2& centre, const Vec2& reach) {
  constexpr int kSteps = 20;
  for (int step = kSteps; step > 0; --step) {
    if (const auto ray = lens.unproject(centre + reach * step / kSteps))
      return static_cast<float>(std::atan(ray->norm()));
  }
  return 0;
}

void set_direction(ViewPoint& point, const Vec3& direction) {
  for (int axis = 0; axis < 3; ++axis)
    point.direction[axis] = static_cast<std::int16_t>(std::lround(direction[axis] * ViewPoint::kUnitLength));
}

}  // namespace

double off_vertical(const Transform& view_T_camera) {
  return std::acos(std::min(std::abs(view_T_camera.rotation(2, 2)), 1.0));
}

ViewMaker::ViewMaker(const CameraCalibration& camera)
    : lens_(camera),
      mask_(camera),
      pyramid_(camera.width, camera.height),
      half_width_(half_angle_to(lens_, {camera.cx, camera.cy}, {camera.width / 2.0, 0})),
      half_height_(half_angle_to(lens_, {camera.cx, camera.cy}, {0, camera.height / 2.0})) {}

// Each peak is weighed against the best near it, so that a dim wall gets points beside a bright shelf.
void ViewMaker::find_corners(int level, int most) {
  const PyramidLevel& plane = pyramid_[level];
  strength_.resize(std::max<std::size_t>(strength_.size(), strength_stride(plane.width()) * plane.height()));
  scratch_.resize(strength_scratch_size(plane.width()));
  corner_strength(plane, strength_, scratch_);
  peaks_.clear();
  find_peaks(strength_, plane.width(), plane.height(), kCornerMargin, kMinCornerStrength, peaks_);
  std::erase_if(peaks_, [&](const StrengthPeak& peak) {
    return !mask_.allows({Pyramid::from_level(static_cast<float>(peak.x), level),
                          Pyramid::from_level(static_cast<float>(peak.y), level)});
  });
  if (std::ssize(peaks_) <= most) return;

  constexpr int kGrid = 6;
  const float across = kGrid / static_cast<float>(plane.width()),
              down = kGrid / static_cast<float>(plane.height());
  const auto cell = [&](const StrengthPeak& peak) {
    return static_cast<int>(static_cast<float>(peak.y) * down) * kGrid +
           static_cast<int>(static_cast<float>(peak.x) * across);
  };
  std::array<float, kGrid * kGrid> best{};
  for (const StrengthPeak& peak : peaks_) best[cell(peak)] = std::max(best[cell(peak)], peak.strength);
  constexpr float kEvenness = 0.5F;
  for (float& strength : best) strength = std::pow(std::max(strength, kMinCornerStrength), -kEvenness);
  for (StrengthPeak& peak : peaks_) peak.strength *= best[cell(peak)];
  std::ranges::nth_element(peaks_, peaks_.begin() + most, std::greater{}, &StrengthPeak::strength);
  peaks_.resize(most);
}

void ViewMaker::add_point(const Scene& scene, int level, const Vec2& pixel, PointView& view) {
  const double size = 1 << level;
  const Vec2 full = (pixel.array() + 0.5) * size - 0.5;
  const std::optional<Vec2> ray = lens_.unproject(full);
  if (!ray) return;
  // A patch is cut square on the sphere of directions, so that it is the same through any lens.
  const Vec3 forward = lift(*ray).normalized();
  Vec3 right = scene.camera.rotation.row(2).transpose().cross(forward);
  right = right.squaredNorm() > 1e-6 ? right.normalized() : forward.unitOrthogonal();
  const auto on_ray = [&](const Vec3& step) -> Vec2 {
    return (step.head<2>() - *ray * step.z()) / forward.z();
  };
  Mat2 on_angles;
  on_angles << on_ray(right), on_ray(forward.cross(right));
  on_angles = lens_.jacobian(*ray) * on_angles;
  const double pixels_per_radian = std::sqrt(std::abs(on_angles.determinant()));
  const double pitch = std::ceil(size / pixels_per_radian / ViewPoint::kPitchUnit);
  if (!(pitch >= 1 && pitch <= std::numeric_limits<std::uint16_t>::max())) return;

  const Vec3 seen = lift(corrected(*ray, scene.optics)).normalized();
  const double delay = scene.readout_s * lens_.row_phase(full.y());
  const Vec3 direction = (scene.camera.rotation * (seen + delay * scene.rate.cross(seen))).normalized();
  if (!direction.allFinite()) return;
  ViewPoint& point = view.points.emplace_back();
  point.pitch = static_cast<std::uint16_t>(pitch);
  set_direction(point, direction);
  sites_.push_back({level, pixel, on_angles / pixels_per_radian});
}

PointView ViewMaker::make(const Frame& picture, const Scene& scene) {
  PointView view{to_pose(scene.camera), half_width_, half_height_,
                 static_cast<float>(std::min(scene.tilt_sigma, 1.0)),
                 off_vertical(scene.camera) > kUprightFrom};
  pyramid_.build(picture);
  sites_.clear();
  int level = 0;
  while (level + 1 < pyramid_.levels() && pyramid_[level].width() * pyramid_[level].height() > kFinestPixels)
    ++level;
  for (const int most : kCornersOfLevel) {
    if (level == pyramid_.levels()) break;
    find_corners(level, most);
    const int stride = strength_stride(pyramid_[level].width());
    for (const StrengthPeak& peak : peaks_) {
      const float* at = &strength_[peak.y * stride + peak.x];
      const auto vertex = [&](int step) {
        return 0.5 * (at[step] - at[-step]) / ((*at - at[step]) + (*at - at[-step]));
      };
      add_point(scene, level, {peak.x + vertex(1), peak.y + vertex(stride)}, view);
    }
    ++level;
  }
  view.points.shrink_to_fit();

  range_points(scene.tracks, view.points);
  const std::vector<Descriptor> descriptors = describe(view.upright, false);
  const Vec3 velocity = scene.camera.rotation * scene.velocity;
  for (std::size_t i = 0; i < view.points.size(); ++i) {
    ViewPoint& point = view.points[i];
    point.descriptor = descriptors[i];
    if (scene.readout_s == 0) continue;
    // A rolling shutter's travel needs the distance.
    const double row = Pyramid::from_level(static_cast<float>(sites_[i].pixel.y()), sites_[i].level);
    const double delay = scene.readout_s * lens_.row_phase(row);
    set_direction(point, (direction_of(point) + delay * point.inverse_range * velocity).normalized());
  }
  return view;
}

std::vector<Descriptor> ViewMaker::describe(bool upright, bool enlarged) const {
  const double step = enlarged ? kSampleStep * std::numbers::sqrt2 : kSampleStep;
  std::vector<Warp> warps;
  warps.reserve(sites_.size());
  for (const Site& site : sites_) {
    const Eigen::Vector2f at = site.pixel.cast<float>();
    Mat2 shape = step * site.unwarped;
    if (!upright) {
      constexpr double kRadius = 7;  // samples
      const double angle =
          dunlin::describe(pyramid_[site.level], at.x(), at.y(), static_cast<float>(kRadius * step)).angle;
      const Vec2 brighter = (site.unwarped.transpose() * Vec2(std::cos(angle), std::sin(angle))).normalized();
      shape *= (Mat2() << brighter.x(), -brighter.y(), brighter.y(), brighter.x()).finished();
    }
    const Eigen::Matrix2f m = shape.cast<float>();
    warps.push_back({at.x(), at.y(), m(0, 0), m(0, 1), m(1, 0), m(1, 1)});
  }
  std::vector<Descriptor> descriptors(sites_.size());
  for (std::size_t first = 0, last = 0; first < sites_.size(); first = last) {
    while (last < sites_.size() && sites_[last].level == sites_[first].level) ++last;
    describe_patches(pyramid_[sites_[first].level], std::span(warps).subspan(first, last - first),
                     std::span(descriptors).subspan(first, last - first));
  }
  return descriptors;
}

}  // namespace dunlin::place_recognition
