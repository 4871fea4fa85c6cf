#include "commands/calibrate/summaries.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "io/logs/text/fields.hpp"
#include "ui/report/json.hpp"

namespace dunlin {
namespace {

using OrderedJson = nlohmann::ordered_json;

std::string json_document(const OrderedJson& json) {
  return json.dump(2, ' ', false, OrderedJson::error_handler_t::replace) + "\n";
}

std::string number_lines(const std::vector<CalibratedNumber>& numbers) {
  std::size_t widest = 0;
  for (const CalibratedNumber& number : numbers) widest = std::max(widest, number.name.size());
  std::string text;
  for (const CalibratedNumber& number : numbers) {
    const auto [value, sigma] = rounded_to_sigma(number);
    text += fmt::format("  {:<{}} {:>12} +- {}\n", number.name, widest, value, sigma);
  }
  return text;
}

OrderedJson estimates_json(const std::vector<CalibratedNumber>& numbers) {
  OrderedJson json = OrderedJson::object();
  for (const auto& [name, value, sigma] : numbers) json[name] = {{"value", value}, {"sigma", sigma}};
  return json;
}

OrderedJson camera_json(const RigCamera& camera, const CameraEvidence& evidence) {
  const CameraCalibration& own = camera.calibration;
  const auto& k = own.coefficients;
  const std::vector<double> distortion = !camera.lens
                                             ? std::vector(k.begin(), k.begin() + (k[4] == 0 ? 4 : 5))
                                         : camera.lens->sphere.empty() ? camera.lens->coefficients
                                                                       : camera.lens->sphere;
  OrderedJson json{{"name", camera.name},
                   {"model", spec_of(evidence.model).name},
                   {"resolution", {own.width, own.height}},
                   {"intrinsics", {own.fx, own.fy, own.cx, own.cy}},
                   {"distortion", distortion},
                   {"rms_px", evidence.rms_px},
                   {"held_out_rms_px", evidence.held_out_rms_px},
                   {"views", evidence.views}};
  if (evidence.fit) {
    json["corners"] = evidence.fit->corners_used;
    json["outliers"] = evidence.fit->outliers;
    json["coverage"] = evidence.fit->coverage;
  }
  if (evidence.tags > 0) json["tags"] = evidence.tags;
  if (camera.mounted) {
    const auto& [position, q] = own.body_T_camera;
    json["position"] = position;
    json["rotation_xyzw"] = {q.x, q.y, q.z, q.w};
    json["time_offset_s"] = own.time_offset_s;
    json["readout_s"] = own.readout_s;
  }
  json["estimates"] = estimates_json(camera.numbers);
  return json;
}

}  // namespace

std::pair<std::string, std::string> rounded_to_sigma(const CalibratedNumber& number) {
  const int decimals =
      number.sigma > 0 ? static_cast<int>(std::clamp(1 - std::floor(std::log10(number.sigma)), 0.0, 9.0)) : 6;
  return {fmt::format("{:.{}f}", number.value, decimals), fmt::format("{:.{}f}", number.sigma, decimals)};
}

std::string calibration_text(const CalibrationOutcome& outcome) {
  std::string text;
  for (std::size_t i = 0; i < outcome.rig.cameras.size(); ++i) {
    const RigCamera& camera = outcome.rig.cameras[i];
    const CameraEvidence& evidence = outcome.evidence.at(i);
    text += fmt::format("{}: {}, {} x {}, from {} views; {:.3f} px RMS, and {:.3f} on held-out views\n{}",
                        printable(camera.name), spec_of(evidence.model).name, camera.calibration.width,
                        camera.calibration.height, evidence.views, evidence.rms_px, evidence.held_out_rms_px,
                        number_lines(camera.numbers));
  }
  if (!outcome.rig.imu_numbers.empty()) text += fmt::format("IMU\n{}", number_lines(outcome.rig.imu_numbers));
  return text;
}

std::string calibration_json(const CalibrationOutcome& outcome) {
  OrderedJson json{{"format_version", kOutputFormatVersion}, {"cameras", OrderedJson::array()}};
  if (outcome.refusals.empty()) {
    for (std::size_t i = 0; i < outcome.rig.cameras.size(); ++i)
      json["cameras"].push_back(camera_json(outcome.rig.cameras[i], outcome.evidence.at(i)));
    if (const std::optional<ImuCalibration>& imu = outcome.rig.imu)
      json["imu"] = {{"gyroscope_noise_density", imu->gyro_noise},
                     {"gyroscope_random_walk", imu->gyro_walk},
                     {"accelerometer_noise_density", imu->accel_noise},
                     {"accelerometer_random_walk", imu->accel_walk},
                     {"estimates", estimates_json(outcome.rig.imu_numbers)}};
  } else {
    for (const RigCamera& camera : outcome.rig.cameras)
      json["unwritten"][camera.name] = estimates_json(camera.numbers);
  }
  json["notes"] = outcome.notes;
  json["warnings"] = outcome.warnings;
  json["refusals"] = outcome.refusals;
  return json_document(json);
}

std::string detections_text(const TargetPictures& pictures) {
  std::string text;
  for (std::size_t i = 0; i < pictures.names.size(); ++i) {
    const TargetDetection& view = pictures.detections[i];
    text += fmt::format("{}: {} corners{}{}, blur {:.1f} px\n", printable(pictures.names[i]),
                        view.corners.size(), view.tags > 0 ? fmt::format(", {} tags", view.tags) : "",
                        view.long_side > 0 ? fmt::format(", {}x{}", view.long_side, view.short_side) : "",
                        view.blur_px);
  }
  return text;
}

std::string detections_json(const TargetPictures& pictures) {
  OrderedJson list = OrderedJson::array();
  for (std::size_t i = 0; i < pictures.names.size(); ++i) {
    const TargetDetection& view = pictures.detections[i];
    OrderedJson corners = OrderedJson::array();
    for (const auto& [id, pixel] : view.corners) corners.push_back({id, pixel.x(), pixel.y()});
    list.push_back(
        {{"name", pictures.names[i]}, {"tags", view.tags}, {"blur_px", view.blur_px}, {"corners", corners}});
  }
  return json_document({{"format_version", kOutputFormatVersion}, {"pictures", list}});
}

}  // namespace dunlin
