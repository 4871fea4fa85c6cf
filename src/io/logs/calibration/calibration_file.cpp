#include "io/logs/calibration/calibration_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/logs/calibration/own_keys.hpp"
#include "io/logs/calibration/parts.hpp"
#include "io/logs/image_file.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

bool has_any(const YamlFile& file, std::initializer_list<std::string_view> keys) {
  return std::ranges::any_of(keys, [&](std::string_view key) { return file.has(key); });
}

bool has_type(const YamlFile& file, std::string_view type) {
  return file.has("sensor_type") && file.text("sensor_type") == type;
}

ImuCalibration read_basalt_imu(const YamlFile& file) {
  const auto largest = [&](const char* key) {
    return std::clamp(std::ranges::max(file.numbers(key, 1, 3)), 0.0, 10.0);
  };
  return {{},
          largest("value0.gyro_noise_std"),
          largest("value0.gyro_bias_std"),
          largest("value0.accel_noise_std"),
          largest("value0.accel_bias_std")};
}

}  // namespace

CalibrationFile read_calibration_file(const YamlFile& file, Warnings* warnings) {
  check_format_version(file);
  if (has_type(file, "rangefinder")) return {.body_T_rangefinder = read_rangefinder_mount(file, warnings)};
  CalibrationFile read;
  if (has_type(file, "camera") || has_any(file, {"intrinsics", "cam0.intrinsics", "camera_matrix.data",
                                                 "model_type", "cam0_calib", "value0.resolution"}))
    read.cameras = read_cameras(file);
  // VINS's noise values are for tuning its own filter, and are left out.
  if (has_type(file, "imu") || file.has("gyroscope_noise_density")) read.imu = read_imu_calibration(file);
  if (file.has("imu0.gyroscope_noise_density")) read.imu = read_imu_calibration(file, "imu0.");
  if (file.has("value0.gyro_noise_std")) read.imu = read_basalt_imu(file);
  // Beside `imu0`, a topic of the file's own is the camera's.
  const bool nested = file.has("imu0.gyroscope_noise_density");
  for (const char* key : {"imu_topic", nested ? "imu0.rostopic" : "rostopic"}) {
    if (file.has(key) && (read.imu || key == std::string_view("imu_topic"))) read.imu_topic = file.text(key);
  }
  if (!read.cameras.empty() || read.imu) return read;
  if (!has_type(file, "gnss") && !has_any(file, {"antenna", "latency_s"})) {
    throw InputError(
        fmt::format("{}: it describes neither a camera nor an IMU nor a receiver. docs/logs.md lists the "
                    "calibrations that dunlin reads.",
                    file.name()));
  }
  read.gnss = read_gnss_calibration(file, warnings);
  return read;
}

ImuCalibration read_imu_calibration(const YamlFile& file, const std::string& prefix) {
  if (prefix.empty() && !has_any(file, {"model_type", "cam0_calib", "cam0.intrinsics", "camera_matrix.data"}))
    check_own_keys(file, {.camera = file.has("intrinsics"), .imu = true});
  ImuCalibration imu;
  if (has_any(file, {prefix + "T_BS", prefix + "T_BS.data"}))
    imu.body_T_imu = to_pose(read_transform(file, prefix + "T_BS"));
  imu.gyro_noise = number_or_zero(file, prefix + "gyroscope_noise_density", 0, 1);
  imu.gyro_walk = number_or_zero(file, prefix + "gyroscope_random_walk", 0, 1);
  imu.accel_noise = number_or_zero(file, prefix + "accelerometer_noise_density", 0, 10);
  imu.accel_walk = number_or_zero(file, prefix + "accelerometer_random_walk", 0, 10);
  return imu;
}

GnssCalibration read_gnss_calibration(const YamlFile& file, Warnings* warnings) {
  GnssCalibration gnss{.latency_s = number_or_zero(file, "latency_s", -1, 1)};
  if (file.has("antenna")) {
    std::ranges::copy(file.numbers("antenna", 3, 3), gnss.antenna.begin());
    if (const double length = to_vec(gnss.antenna).norm(); length > kMaxLeverArm)
      file.fail("antenna", fmt::format("'antenna' is {:.4g} m from the body's origin. Give metres.", length));
  } else if (file.has("T_BS") || file.has("T_BS.data")) {
    gnss.antenna = to_array(read_transform(file, "T_BS").position);
  }
  check_own_keys(file, {.receiver = true}, warnings);
  return gnss;
}

Pose read_rangefinder_mount(const YamlFile& file, Warnings* warnings) {
  check_own_keys(file, {}, warnings);
  return has_any(file, {"T_BS", "T_BS.data"}) ? to_pose(read_transform(file, "T_BS")) : Pose{};
}

void read_mask(const std::filesystem::path& path, CameraCalibration& camera) {
  Image mask = read_image(path);
  if (mask.width != camera.width || mask.height != camera.height) {
    throw InputError(
        fmt::format("{}: the mask is {} x {} but the camera is {} x {}. Draw it on a frame of the log.",
                    path.string(), mask.width, mask.height, camera.width, camera.height));
  }
  // Relative to the brightest, for masks of 0 and 1 and for those that JPEG has smeared.
  const int brightest = *std::max_element(mask.pixels.begin(), mask.pixels.end());
  if (brightest == 0) {
    throw InputError(
        fmt::format("{}: the mask is all black. Paint white what the camera may use.", path.string()));
  }
  for (std::uint8_t& pixel : mask.pixels) pixel = 2 * pixel > brightest ? 255 : 0;
  camera.mask = std::move(mask.pixels);
}

}  // namespace dunlin
