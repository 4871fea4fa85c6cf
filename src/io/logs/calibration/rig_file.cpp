#include "io/logs/calibration/rig_file.hpp"

#include <fmt/format.h>

#include <Eigen/LU>
#include <algorithm>

#include "core/sensors/camera_model.hpp"
#include "io/logs/calibration/own_keys.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

/// With every digit, and with a decimal point, without which YAML 1.1 takes 1e-05 for a word.
std::string exact_number(double value) {
  std::string text = fmt::format("{}", value + 0.0);
  if (text.find('.') != text.npos) return text;
  const std::size_t end = std::min(text.find('e'), text.size());
  return fmt::format("{}.0{}", text.substr(0, end), text.substr(end));
}

std::string exact_list(const std::vector<double>& values) {
  std::vector<std::string> words;
  std::ranges::transform(values, std::back_inserter(words), exact_number);
  return fmt::format("{}", fmt::join(words, ", "));
}

std::string yaml_string(std::string_view text) {
  std::string quoted = "\"";
  for (const unsigned char c : text)
    quoted +=
        c < ' ' || c == '"' || c == '\\' || c == 0x7f ? fmt::format("\\x{:02x}", c) : fmt::format("{:c}", c);
  return quoted + '"';
}

std::string under_key(std::string_view key, std::string_view lines) {
  std::string text = fmt::format("{}:\n", key);
  for (const char c : lines) text.append(text.back() == '\n' ? 2 : 0, ' ').push_back(c);
  return text;
}

std::array<std::string, 4> matrix_rows(const Transform& t) {
  std::array<std::string, 4> rows;
  for (int i = 0; i < 3; ++i)
    rows[i] = exact_list({t.rotation(i, 0), t.rotation(i, 1), t.rotation(i, 2), t.position[i]});
  rows[3] = exact_list({0, 0, 0, 1});
  return rows;
}

std::string own_mount(const Pose& body_T_sensor) {
  return fmt::format("T_BS:\n  cols: 4\n  rows: 4\n  data: [{}]\n",
                     fmt::join(matrix_rows(to_transform(body_T_sensor)), ",\n         "));
}

std::string kalibr_mount(std::string_view key, const Transform& transform) {
  return fmt::format("{}:\n- [{}]\n", key, fmt::join(matrix_rows(transform), "]\n- ["));
}

LensWords lens_words(const RigCamera& camera) {
  if (camera.lens) return *camera.lens;
  const auto& k = camera.calibration.coefficients;
  return {.distortion =
              camera.calibration.distortion == Distortion::equidistant ? "equidistant" : "radial-tangential",
          .coefficients = {k.begin(), k.begin() + (k[4] == 0 ? 4 : 5)}};
}

std::string lens_lines(const CameraCalibration& camera, const LensWords& lens,
                       std::string_view coefficients_key) {
  std::vector<double> intrinsics = lens.sphere;
  intrinsics.insert(intrinsics.end(), {camera.fx, camera.fy, camera.cx, camera.cy});
  return fmt::format(
      "resolution: [{}, {}]\ncamera_model: {}\nintrinsics: [{}]\ndistortion_model: {}\n{}: [{}]\n",
      camera.width, camera.height, lens.projection, exact_list(intrinsics), lens.distortion, coefficients_key,
      exact_list(lens.coefficients));
}

std::string unless_zero(std::string_view key, double value) {
  return value == 0 ? "" : fmt::format("{}: {}\n", key, exact_number(value));
}

std::string estimate_lines(const std::vector<CalibratedNumber>& numbers) {
  if (numbers.empty()) return "";
  std::string text = "estimates:  # each with its sigma; these are not read\n";
  for (const auto& [name, value, sigma] : numbers)
    text += fmt::format("  {}: [{:#.7g}, {:#.2g}]\n", name, value, sigma);
  return text;
}

std::string noise_lines(const ImuCalibration& imu) {
  return fmt::format(
      "gyroscope_noise_density: {}\ngyroscope_random_walk: {}\naccelerometer_noise_density: {}\n"
      "accelerometer_random_walk: {}\n",
      exact_number(imu.gyro_noise), exact_number(imu.gyro_walk), exact_number(imu.accel_noise),
      exact_number(imu.accel_walk));
}

std::string own_camera_lines(const RigCamera& camera, bool named) {
  const CameraCalibration& own = camera.calibration;
  return fmt::format("sensor_type: camera\n{}{}{}{}{}{}",
                     named ? fmt::format("rostopic: {}\n", yaml_string(camera.name)) : "",
                     camera.mounted ? own_mount(own.body_T_camera) : "T_BS: unknown\n",
                     lens_lines(own, lens_words(camera), "distortion_coefficients"),
                     unless_zero("time_offset_s", own.time_offset_s), unless_zero("readout_s", own.readout_s),
                     estimate_lines(camera.numbers));
}

/// Lets the focal lengths, k1 and k2 take up k3. Returns the RMS miss over the picture, in pixels.
double fold_in_k3(CameraCalibration& camera) {
  constexpr int kSteps = 20;
  const CameraModel model(camera);
  std::vector<std::pair<Vec3, double>> rows;
  Mat3 normal = Mat3::Zero();
  Vec3 sum = Vec3::Zero();
  for (double row = 0.5; row < kSteps; ++row) {
    for (double column = 0.5; column < kSteps; ++column) {
      const std::optional<Vec2> ray =
          model.unproject(Vec2(column * camera.width, row * camera.height) / kSteps);
      if (!ray) continue;
      const double r = ray->norm(), s = r * r;
      const auto& [powers, term] =
          rows.emplace_back(r * Vec3(1, s, s * s), camera.coefficients[4] * r * s * s * s);
      normal += powers * powers.transpose();
      sum += powers * term;
    }
  }
  const Vec3 change = normal.inverse() * sum;
  double squares = 0;
  for (const auto& [powers, term] : rows) squares += square(camera.fx * (powers.dot(change) - term));
  auto& k = camera.coefficients;
  const double gain = 1 + change[0];
  k = {(k[0] + change[1]) / gain, (k[1] + change[2]) / gain, k[2] / gain, k[3] / gain, 0};
  camera.fx *= gain;
  camera.fy *= gain;
  return std::sqrt(squares / static_cast<double>(rows.size()));
}

std::string kalibr_lens_lines(RigCamera camera, std::vector<std::string>& notes) {
  if (camera.lens && camera.lens->distortion == "rational_polynomial") {
    camera.calibration =
        read_cameras(YamlFile(camera.name, own_camera_lines(camera, false))).front().calibration;
    camera.lens.reset();
  }
  std::string remark;
  if (!camera.lens && camera.calibration.coefficients[4] != 0) {
    notes.push_back(
        fmt::format("Kalibr has no k3, so its file has the nearest lens without, {:.2f} px RMS away.",
                    fold_in_k3(camera.calibration)));
    remark = fmt::format("# {}\n", notes.back());
    notes.back().insert(0, printable(camera.name) + ": ");
  }
  LensWords lens = lens_words(camera);
  if (lens.distortion == "radial-tangential") lens.distortion = "radtan";
  return remark + lens_lines(camera.calibration, lens, "distortion_coeffs");
}

/// A log folder's streams have no topics; these are the ones that Kalibr's bag creator gives them.
std::string kalibr_topic(const std::string& name, std::string_view ending) {
  return fmt::format("rostopic: {}\n",
                     yaml_string(name.find('/') != name.npos ? name : fmt::format("/{}{}", name, ending)));
}

}  // namespace

std::string rig_yaml(const RigFile& rig) {
  std::string text =
      fmt::format("{} {}\ndunlin_format: {}\n", kRigFileSignature, DUNLIN_VERSION, kCalibrationFormat);
  for (int index = 0; const RigCamera& camera : rig.cameras) {
    const std::string key = fmt::format("cam{}", index++),
                      lines = own_camera_lines(camera, camera.name != key);
    text += rig.cameras.size() == 1 ? lines : under_key(key, lines);
  }
  if (!rig.imu) return text;
  return text + under_key("imu0", fmt::format("sensor_type: imu\n{}{}{}{}",
                                              rig.imu_name.empty()
                                                  ? ""
                                                  : fmt::format("rostopic: {}\n", yaml_string(rig.imu_name)),
                                              own_mount(rig.imu->body_T_imu), noise_lines(*rig.imu),
                                              estimate_lines(rig.imu_numbers)));
}

std::string kalibr_cameras_yaml(const RigFile& rig, std::vector<std::string>& notes) {
  std::string text = fmt::format("{} {} in Kalibr's form\n", kRigFileSignature, DUNLIN_VERSION);
  for (std::size_t i = 0; i < rig.cameras.size(); ++i) {
    const RigCamera& camera = rig.cameras[i];
    const CameraCalibration& own = camera.calibration;
    const Transform camera_T_body = to_transform(own.body_T_camera).inverse();
    std::string lines = kalibr_topic(camera.name, "/image_raw") + kalibr_lens_lines(camera, notes);
    if (camera.mounted)
      lines +=
          kalibr_mount("T_cam_imu", camera_T_body * to_transform(rig.imu ? rig.imu->body_T_imu : Pose{}));
    if (i > 0 && camera.mounted && rig.cameras[i - 1].mounted)
      lines += kalibr_mount("T_cn_cnm1",
                            camera_T_body * to_transform(rig.cameras[i - 1].calibration.body_T_camera));
    if (camera.mounted || own.time_offset_s != 0)
      lines += fmt::format("timeshift_cam_imu: {}\n", exact_number(own.time_offset_s));
    text += under_key(fmt::format("cam{}", i), lines + unless_zero("readout_s", own.readout_s));
  }
  return text;
}

std::string kalibr_imu_yaml(const RigFile& rig) {
  return fmt::format("{} {} in Kalibr's form\n{}{}{}", kRigFileSignature, DUNLIN_VERSION,
                     kalibr_topic(rig.imu_name.empty() ? "imu0" : rig.imu_name, ""),
                     unless_zero("update_rate", rig.imu_rate_hz), noise_lines(rig.imu.value()));
}

}  // namespace dunlin
