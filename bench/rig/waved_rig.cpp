#include "bench/rig/waved_rig.hpp"

#include <Eigen/Geometry>

#include "core/sensors/sighting.hpp"
#include "perception/target_detection/pattern.hpp"

namespace dunlin {
namespace {

constexpr Nanoseconds kFirstStamp = 1'000'000'000'000;

CameraCalibration drawn_camera(sim::Random& random) {
  CameraCalibration camera{640, 480};
  camera.fx = random.uniform(330, 450);
  camera.fy = camera.fx * (1 + 0.001 * random.normal());
  camera.cx = 319.5 + 6 * random.normal();
  camera.cy = 239.5 + 6 * random.normal();
  if (random.chance(0.3)) {
    camera.distortion = Distortion::equidistant;
    camera.coefficients = {0.02 * random.normal(), 0.005 * random.normal()};
  } else {
    const double k1 = random.uniform(-0.25, 0);
    camera.coefficients = {k1, -0.3 * k1, 5e-4 * random.normal(), 5e-4 * random.normal()};
  }
  camera.time_offset_s = random.uniform(-0.04, 0.04);
  camera.readout_s = random.chance(0.5) ? random.uniform(0.008, 0.025) : 0;
  return camera;
}

}  // namespace

WavedRig::WavedRig(const Options& options)
    : options_(options), random_(options.seed, sim::RandomStream::camera_errors) {
  const Transform imu_T_first{exp_rotation(1.5 * random_.normal3()), 0.05 * random_.normal3()};
  for (int i = 0; i < options.cameras; ++i) {
    CameraCalibration& camera = cameras.emplace_back(drawn_camera(random_));
    camera.body_T_camera =
        to_pose(imu_T_first * Transform{exp_rotation(0.03 * i * random_.normal3()), {0.1 * i, 0, 0}});
    models_.emplace_back(camera);
  }
  rays_.resize(cameras.size());
  gyro_scale = Vec3::Ones() + 0.01 * random_.normal3();
  accel_scale = Vec3::Ones() + 0.01 * random_.normal3();
  noise = {random_.uniform(1e-4, 6e-4), random_.uniform(1.5e-3, 8e-3), 3e-5, 1e-3};
  gravity_ = exp_rotation(0.2 * random_.normal3()) * Vec3(0, -9.81, 0);
  const Vec<6> sizes(0.28, 0.36, 0.45, 0.3, 0.25, 0.12);  // rad and m
  for (int axis = 0; axis < 6; ++axis) {
    const double size = sizes[axis] * (axis < 3 ? options.turning[axis] : 1);
    waves_[axis] = {{{size, random_.uniform(0.1, 0.25), random_.uniform(0, 2 * kPi)},
                     {0.4 * size, random_.uniform(0.6, 1.0), random_.uniform(0, 2 * kPi)}}};
  }
}

Transform WavedRig::target_T_imu(double seconds) const {
  Vec<6> swing = Vec<6>::Zero();
  for (int axis = 0; axis < 6; ++axis) {
    for (const auto& [size, hertz, phase] : waves_[axis])
      swing[axis] += size * std::sin(2 * kPi * hertz * seconds + phase);
  }
  const Vec3 far_corner = options_.target.corner(options_.target.corner_count() - 1);
  const Vec3 away = far_corner.x() * (Vec3(0, 0, 1.05) + 1.3 * swing.tail<3>());
  // It keeps facing the target, as far as it may turn that way.
  const Vec3 aim =
      log_rotation(rotation_between(Vec3::UnitZ(), away.normalized())).cwiseProduct(options_.turning);
  const Mat3 facing = exp_rotation(aim) * Vec3(1, -1, -1).asDiagonal();
  const Transform first{facing * exp_rotation(swing.head<3>()), far_corner / 2 + away};
  return first * to_transform(cameras[0].body_T_camera).inverse();
}

Transform WavedRig::target_T_camera(std::size_t camera, Nanoseconds stamp, double row) const {
  const CameraCalibration& own = cameras[camera];
  return target_T_imu(to_seconds(stamp - kFirstStamp) + own.time_offset_s +
                      own.readout_s * models_[camera].row_phase(row)) *
         to_transform(own.body_T_camera);
}

std::vector<ImuSample> WavedRig::imu() const {
  constexpr double kPeriod = 0.005, kStep = 5e-4;
  sim::Random random(options_.seed, sim::RandomStream::imu_noise);
  Vec3 gyro_bias = 0.02 * random.normal3(), accel_bias = 0.1 * random.normal3();
  const Mat3 misaligned = exp_rotation(0.002 * random.normal3());
  std::vector<ImuSample> samples;
  for (int i = -100; i * kPeriod < options_.seconds + 0.5; ++i) {
    const double t = i * kPeriod;
    const Transform before = target_T_imu(t - kStep), now = target_T_imu(t), after = target_T_imu(t + kStep);
    const Vec3 rate = log_rotation(before.rotation.transpose() * after.rotation) / (2 * kStep);
    const Vec3 acceleration = (before.position - 2 * now.position + after.position) / square(kStep);
    const Vec3 force = misaligned * now.rotation.transpose() * (acceleration - gravity_);
    gyro_bias += noise.gyro_walk * std::sqrt(kPeriod) * random.normal3();
    accel_bias += noise.accel_walk * std::sqrt(kPeriod) * random.normal3();
    samples.push_back({kFirstStamp + to_nanoseconds(t),
                       to_array(rate.cwiseQuotient(gyro_scale) + gyro_bias +
                                noise.gyro / std::sqrt(kPeriod) * random.normal3()),
                       to_array(force.cwiseQuotient(accel_scale) + accel_bias +
                                noise.accel / std::sqrt(kPeriod) * random.normal3())});
  }
  return samples;
}

std::vector<Nanoseconds> WavedRig::stamps(std::size_t camera) const {
  std::vector<Nanoseconds> all;
  for (int i = 0; 0.1 * i < options_.seconds; ++i)
    all.push_back(kFirstStamp + to_nanoseconds(0.1 * i + 0.037 * static_cast<double>(camera)));
  return all;
}

TargetDetection WavedRig::project(std::size_t camera, Nanoseconds stamp, double sigma_px) {
  TargetDetection detection{.anchored = true};
  for (int id = 0; id < options_.target.corner_count(); ++id) {
    std::optional<Vec2> pixel = Vec2(0, cameras[camera].cy);
    for (int pass = 0; pass < (cameras[camera].readout_s > 0 ? 4 : 1) && pixel; ++pass)
      pixel = models_[camera].project_point(target_T_camera(camera, stamp, pixel->y()).inverse() *
                                            options_.target.corner(id));
    if (pixel && models_[camera].contains(*pixel))
      detection.corners.push_back({id, *pixel + sigma_px * random_.normal2()});
  }
  return detection;
}

Image WavedRig::render(std::size_t camera, Nanoseconds stamp) {
  constexpr double kBlack = 30, kWhite = 210, kNoise = 2;
  const int width = cameras[camera].width, height = cameras[camera].height;
  std::vector<Vec3>& rays = rays_[camera];
  for (int i = static_cast<int>(rays.size()); i < (width + 1) * (height + 1); ++i) {
    const int row = i / (width + 1), column = i % (width + 1);
    rays.push_back(lift(models_[camera].unproject({column - 0.5, row - 0.5}).value_or(Vec2(100, 100))));
  }
  const TargetPattern pattern(options_.target);
  struct Hit {
    Vec2 place;
    std::ptrdiff_t cell;
  };
  std::vector<Hit> hits;
  hits.reserve(rays.size());
  for (int row = 0; row <= height; ++row) {
    const Transform pose = target_T_camera(camera, stamp, row - 0.5);
    for (int column = 0; column <= width; ++column) {
      const Vec3 ray = pose.rotation * rays[hits.size()];
      const Vec2 place = (pose.position - pose.position.z() / std::min(ray.z(), -1e-6) * ray).head<2>();
      const auto cell = [](const std::vector<double>& lines, double at) {
        return std::ranges::upper_bound(lines, at) - lines.begin();
      };
      const bool near = place.x() > pattern.xs.front() && place.x() < pattern.xs.back() &&
                        place.y() > pattern.ys.front() && place.y() < pattern.ys.back();
      hits.push_back({place, near ? cell(pattern.ys, place.y()) * 10'000 + cell(pattern.xs, place.x()) : 0});
    }
  }
  // A pixel that an edge crosses is sampled on a Fibonacci lattice, which favours no direction.
  constexpr int kSamples = 21, kStride = 13;
  std::vector<double> sharp;
  sharp.reserve(rays.size());
  for (int i = 0; i < width * height; ++i) {
    const Hit *top = &hits[i + i / width], *bottom = top + width + 1;
    const bool plain =
        top[0].cell == top[1].cell && top[0].cell == bottom[0].cell && top[0].cell == bottom[1].cell;
    double black = plain && top->cell != 0 && pattern.is_black(top->place) ? 1 : 0;
    for (int n = 0; n < kSamples && !plain; ++n) {
      const double x = (n + 0.5) / kSamples, y = (n * kStride % kSamples + 0.5) / kSamples;
      const Vec2 place = (1 - y) * ((1 - x) * top[0].place + x * top[1].place) +
                         y * ((1 - x) * bottom[0].place + x * bottom[1].place);
      black += pattern.is_black(place) ? 1.0 / kSamples : 0;
    }
    sharp.push_back(kWhite + (kBlack - kWhite) * black);
  }
  Image image{width, height, std::vector<std::uint8_t>(sharp.size(), static_cast<std::uint8_t>(kWhite))};
  for (int i = width + 1; i + width + 1 < width * height; ++i) {
    const auto along = [&](int at) { return (sharp[at - 1] + 4 * sharp[at] + sharp[at + 1]) / 6; };
    const double soft = (along(i - width) + 4 * along(i) + along(i + width)) / 6;
    image.pixels[i] =
        static_cast<std::uint8_t>(std::lround(soft + kNoise * std::sqrt(3.0) * random_.uniform(-1, 1)));
  }
  return image;
}

}  // namespace dunlin
