#include "logs/calibration_file.hpp"

#include <fmt/core.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "geometry/transform.hpp"
#include "logs/image_file.hpp"
#include "logs/text/fields.hpp"

namespace dunlin {
namespace {

constexpr double kMaxLeverArm = 20;  // m

bool has_type(const YamlFile& file, std::string_view type) {
  return file.has("sensor_type") && file.text("sensor_type") == type;
}

double number_or_zero(const YamlFile& file, std::string_view key, double min, double max) {
  return file.has(key) ? file.number(key, min, max) : 0;
}

Pose read_body_T_sensor(const YamlFile& file) {
  constexpr double kRounding = 0.02;  // lets a rotation typed with two decimals pass

  const std::string_view key = file.has("T_BS.data") ? "T_BS.data" : "T_BS";
  const std::vector<double> values = file.numbers(key, 16, 16);
  const Mat<4> matrix = Eigen::Map<const Mat<4>>(values.data()).transpose();
  const Mat3 rotation = matrix.topLeftCorner<3, 3>();
  const Vec3 position = matrix.topRightCorner<3, 1>();
  if ((matrix.row(3) - Mat<1, 4>(0, 0, 0, 1)).norm() > kRounding) {
    file.fail(key, "the last row of T_BS is not 0, 0, 0, 1. Write the matrix row by row.");
  }
  if (!((rotation.transpose() * rotation - Mat3::Identity()).norm() < kRounding) ||
      rotation.determinant() < 0) {
    file.fail(key, "the top left 3 x 3 of T_BS is not a rotation. Look for a wrong sign or digit.");
  }
  if (position.norm() > kMaxLeverArm) {
    file.fail(key, fmt::format("T_BS puts the sensor {:.4g} m from the body's origin. Give metres.",
                               position.norm()));
  }
  return to_pose({nearest_rotation(rotation), position});
}

void read_projection(const YamlFile& file, CameraCalibration& camera) {
  if (file.has("camera_model") && file.text("camera_model") != "pinhole") {
    file.fail("camera_model", fmt::format("the camera model '{}' is not supported. Calibrate as 'pinhole'.",
                                          printable(file.text("camera_model"))));
  }
  const std::vector<double> size = file.numbers("resolution", 2, 2);
  if (!std::all_of(size.begin(), size.end(),
                   [](double n) { return n >= 1 && n <= kMaxImageSide && n == std::floor(n); })) {
    file.fail("resolution",
              fmt::format("'resolution' needs a width and a height of 1 to {} pixels.", kMaxImageSide));
  }
  camera.width = static_cast<int>(size[0]);
  camera.height = static_cast<int>(size[1]);

  const std::vector<double> k = file.numbers("intrinsics", 4, 4);
  camera.fx = k[0];
  camera.fy = k[1];
  camera.cx = k[2];
  camera.cy = k[3];
  const auto is_focal_length = [](double pixels) { return pixels >= 10 && pixels <= 1e6; };
  if (!is_focal_length(camera.fx) || !is_focal_length(camera.fy) || std::abs(camera.cx) > 2 * camera.width ||
      std::abs(camera.cy) > 2 * camera.height) {
    file.fail("intrinsics", "'intrinsics' does not fit the resolution. Give fx, fy, cx, cy, in pixels.");
  }
}

void read_distortion(const YamlFile& file, CameraCalibration& camera) {
  const std::string& model = file.text("distortion_model");
  if (model == "none") return;
  if (model == "equidistant") {
    camera.distortion = Distortion::equidistant;
  } else if (model != "radial-tangential" && model != "radtan" && model != "plumb_bob") {
    file.fail(
        "distortion_model",
        fmt::format("the distortion model '{}' is not supported. Use radial-tangential, equidistant or none.",
                    printable(model)));
  }
  const std::vector<double> k = file.numbers("distortion_coefficients", 4, model == "equidistant" ? 4 : 5);
  std::copy(k.begin(), k.end(), camera.coefficients.begin());
}

}  // namespace

bool describes_camera(const YamlFile& file) { return has_type(file, "camera") || file.has("intrinsics"); }
bool describes_imu(const YamlFile& file) {
  return has_type(file, "imu") || file.has("gyroscope_noise_density");
}

bool describes_gnss(const YamlFile& file) {
  return has_type(file, "gnss") || file.has("antenna") || file.has("latency_s");
}

CameraCalibration read_camera_calibration(const YamlFile& file) {
  CameraCalibration camera;
  read_projection(file, camera);
  read_distortion(file, camera);
  camera.body_T_camera = read_body_T_sensor(file);
  camera.time_offset_s = number_or_zero(file, "time_offset_s", -1, 1);
  camera.readout_s = number_or_zero(file, "readout_s", 0, 0.2);
  return camera;
}

ImuCalibration read_imu_calibration(const YamlFile& file) {
  ImuCalibration imu;
  if (file.has("T_BS") || file.has("T_BS.data")) imu.body_T_imu = read_body_T_sensor(file);
  imu.gyro_noise = number_or_zero(file, "gyroscope_noise_density", 0, 1);
  imu.gyro_walk = number_or_zero(file, "gyroscope_random_walk", 0, 1);
  imu.accel_noise = number_or_zero(file, "accelerometer_noise_density", 0, 10);
  imu.accel_walk = number_or_zero(file, "accelerometer_random_walk", 0, 10);
  return imu;
}

GnssCalibration read_gnss_calibration(const YamlFile& file, Warnings& warnings) {
  GnssCalibration gnss{.latency_s = number_or_zero(file, "latency_s", -1, 1)};
  if (file.has("antenna")) {
    std::ranges::copy(file.numbers("antenna", 3, 3), gnss.antenna.begin());
    if (const double length = to_vec(gnss.antenna).norm(); length > kMaxLeverArm)
      file.fail("antenna", fmt::format("'antenna' is {:.4g} m from the body's origin. Give metres.", length));
  } else if (file.has("T_BS") || file.has("T_BS.data")) {
    gnss.antenna = read_body_T_sensor(file).position;
  }
  constexpr std::string_view kKnown[] = {"sensor_type", "comment", "rate_hz", "antenna", "latency_s"};
  for (const auto& [key, entry] : file.entries()) {
    if (key.starts_with("T_BS") || std::ranges::count(kKnown, key) > 0) continue;
    warnings.add(file.name(),
                 fmt::format("{}:{}: the key '{}' was not used. A receiver has 'antenna' and 'latency_s'.",
                             file.name(), entry.line, printable(key)));
  }
  return gnss;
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
