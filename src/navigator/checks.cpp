#include "navigator/checks.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/sensors/checker.hpp"
#include "core/site_map/checks.hpp"

namespace dunlin {
namespace {

constexpr std::size_t kMaxPoints = 5000;
constexpr double kMaxDetections = 1000, kMaxIdBytes = 200, kMaxPixel = 1e9, kMaxDegrees = 1e6;
constexpr double kMaxStartRadius = 10'000;
// Far beyond any sensor, and small enough that no product of them overflows.
constexpr double kMaxRate = 1e4, kMaxForce = 1e5, kMaxSpeed = 1e4;

}  // namespace

void check(const Calibration& calibration) {
  const Checker imu("IMU calibration");
  imu.pose("body_T_imu", calibration.imu.body_T_imu);
  imu.range("gyro_noise", calibration.imu.gyro_noise, 0, 10);
  imu.range("gyro_walk", calibration.imu.gyro_walk, 0, 10);
  imu.range("accel_noise", calibration.imu.accel_noise, 0, 10);
  imu.range("accel_walk", calibration.imu.accel_walk, 0, 10);
  const Checker receiver("GNSS calibration");
  receiver.size("antenna", calibration.gnss.antenna, 100);
  receiver.range("latency_s", calibration.gnss.latency_s, -1, 1);
  Checker("calibration").pose("body_T_rangefinder", calibration.body_T_rangefinder);
  if (calibration.camera) checked(*calibration.camera, "camera calibration");
  Checker("calibration")
      .range("the number of further cameras and tag cameras",
             static_cast<double>(calibration.further_cameras.size() + calibration.tag_cameras.size()), 0,
             kMaxTagCameras);
  for (const CameraCalibration& camera : calibration.further_cameras) {
    checked(camera, "further camera's calibration");
    const auto fixed = [](const CameraCalibration& one) { return one.gives_frames && !one.on_gimbal; };
    if (!calibration.camera || !fixed(*calibration.camera) || !fixed(camera))
      Checker("calibration")
          .fail("further_cameras need a first camera, and all must be fixed and give frames");
  }
  for (const CameraCalibration& camera : calibration.tag_cameras) checked(camera, "tag camera's calibration");
  if (calibration.detector_camera) checked(*calibration.detector_camera, "detector's camera calibration");
}

void check(const ImuSample& sample) {
  const Checker checker("IMU sample", sample.time);
  checker.size("angular_rate", sample.angular_rate, kMaxRate);
  checker.size("specific_force", sample.specific_force, kMaxForce);
}

void check(const Frame& frame, const CameraCalibration& camera) {
  const Checker checker("frame", frame.time);
  if (frame.width != camera.width || frame.height != camera.height) {
    checker.fail(fmt::format("it is {} x {}, but the calibration is for {} x {}", frame.width, frame.height,
                             camera.width, camera.height));
  }
  if (frame.pixels == nullptr) checker.fail("it has no pixels");
  if (std::abs(frame.stride) < frame.width)
    checker.fail(fmt::format("its stride, {}, is less than its width", frame.stride));
}

void check(const TrackedFrame& frame) {
  const Checker checker("tracked frame", frame.time);
  checker.range("the number of points", static_cast<double>(frame.points.size()), 0, kMaxPoints);
  for (const TrackPoint& point : frame.points) {
    checker.range("u", point.u, -kMaxSide, 2 * kMaxSide);
    checker.range("v", point.v, -kMaxSide, 2 * kMaxSide);
  }
}

void check(const TrackerResult& result) {
  constexpr double kLargest = 1e12;
  const Checker checker("tracker's result", result.time);
  checker.range("the number of points", static_cast<double>(result.points.size()), 0, kMaxPoints);
  if (std::ranges::adjacent_find(result.points, std::greater_equal(), &TrackerResult::Point::id) !=
      result.points.end())
    checker.fail("the points' ids must rise");
  for (const TrackerResult::Point& point : result.points) {
    checker.range("u", point.u, -kMaxSide, 2 * kMaxSide);
    checker.range("v", point.v, -kMaxSide, 2 * kMaxSide);
    checker.range("row_phase", point.row_phase, -2, 2);
    for (const double value : point.ray) checker.range("ray", value, -kLargest, kLargest);
    for (const double value : point.whitening) checker.range("whitening", value, -kLargest, kLargest);
  }
}

void check(const SensorSpec& sensor, Nanoseconds time, std::span<const double> values) {
  const auto accepted = [&](double value) { return sensor.accepted.holds(value); };
  if (std::ranges::all_of(values, accepted) && time >= -kMaxTime && time <= kMaxTime) return;
  const std::string what = fmt::format("{} sample", sensor.source);
  const Checker checker(what, time);
  for (const double value : values)
    checker.range(sensor.field, value, sensor.accepted.low, sensor.accepted.high);
}

void check(const VelocitySample& sample) {
  const Checker checker("velocity sample", sample.time);
  checker.size("velocity", sample.velocity, kMaxSpeed);
  checker.range("sigma", sample.sigma, 0, 1e9);
}

void check(const GnssFix& fix) {
  const Checker checker("GNSS fix", fix.time);
  checker.range("latitude_deg", fix.latitude_deg, -90, 90);
  checker.range("longitude_deg", fix.longitude_deg, -180, 360);
  checker.range("height", fix.height, -1e5, 1e6);
  const auto& [north, east, down] = fix.velocity;
  checker.size("velocity", Vector3{north, east, std::isnan(down) ? 0 : down}, kMaxSpeed);
  checker.range("sigma_horizontal", fix.sigma_horizontal, 0, 1e10);
  checker.range("sigma_vertical", fix.sigma_vertical, 0, 1e10);
  checker.range("sigma_speed", fix.sigma_speed, 0, 1e10);
}

void check(const LandmarkSighting& sighting, const CameraCalibration& camera) {
  const Checker checker("landmark's sighting", sighting.time);
  checker.range("latitude_deg", sighting.latitude_deg, -90, 90);
  checker.range("longitude_deg", sighting.longitude_deg, -180, 360);
  checker.range("height", sighting.height, -1e5, 1e6);
  checker.range("u", sighting.u, -camera.width, 2 * camera.width);
  checker.range("v", sighting.v, -camera.height, 2 * camera.height);
}

void check(const Detections& detections) {
  const Checker checker("detections", detections.time);
  checker.range("their number", static_cast<double>(detections.items.size()), 0, kMaxDetections);
  for (const auto& [id, u, v, width, height] : detections.items) {
    checker.range("the length of an id", static_cast<double>(id.size()), 0, kMaxIdBytes);
    checker.size("a pixel", {u, v, 0}, kMaxPixel);
    checker.range("width", width, 0, kMaxPixel);
    checker.range("height", height, 0, kMaxPixel);
  }
}

void check(const GimbalAngles& angles) {
  Checker("gimbal angles", angles.time)
      .size("an angle", {angles.roll_deg, angles.pitch_deg, angles.yaw_deg}, kMaxDegrees);
}

void check(Nanoseconds time, const Detection& box, const CameraCalibration& camera) {
  constexpr double kSmallestBox = 4;
  check(Detections{time, {box}});
  const Checker checker("box to follow", time);
  checker.range("u", box.u, 0, camera.width - 1);
  checker.range("v", box.v, 0, camera.height - 1);
  checker.range("width", box.width, kSmallestBox, camera.width);
  checker.range("height", box.height, kSmallestBox, camera.height);
}

void check(const TagSightings& sightings) {
  const Checker checker("tags", sightings.time);
  checker.range("their number", static_cast<double>(sightings.tags.size()), 0, kMaxDetections);
  for (const TagSighting& tag : sightings.tags) {
    for (const auto& [u, v] : tag.corners) checker.size("a corner", {u, v, 0}, 2 * kMaxSide);
  }
}

void check(const Map& map, const Calibration& calibration) {
  if (map.site) {
    const Checker checker("site");
    site_map::check(*map.site);
    if (!calibration.camera || calibration.camera->on_gimbal)
      checker.fail("it needs a fixed camera to see its tags");
    if (map.orthophoto || map.elevation)
      checker.fail("it cannot be used with an orthophoto or an elevation model");
  }
  if (!map.start_near) return;
  const Checker checker("start area");

  checker.range("latitude", map.start_near->latitude_deg, -90, 90);
  checker.range("longitude", map.start_near->longitude_deg, -180, 360);
  checker.range("radius", map.start_near->radius, 0, kMaxStartRadius);
}

}  // namespace dunlin
