#include "io/logs/calibration/own_keys.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/settings/nearest.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

std::vector<std::string_view> keys_of(SensorCalibrations sensors) {
  std::vector<std::string_view> keys{"T_BS"};
  if (sensors.camera)
    keys.insert(keys.end(), {"resolution", "camera_model", "intrinsics", "distortion_model",
                             "distortion_coefficients", "time_offset_s", "readout_s"});
  if (sensors.imu)
    keys.insert(keys.end(), {"gyroscope_noise_density", "gyroscope_random_walk",
                             "accelerometer_noise_density", "accelerometer_random_walk"});
  if (sensors.receiver) keys.insert(keys.end(), {"antenna", "latency_s"});
  return keys;
}

bool reads_like_calibration(std::string key) {
  constexpr std::string_view kBeginnings[] = {"t_", "r_", "q_", "td", "dt", "k1", "k2", "k3", "p1", "p2"};
  constexpr std::string_view kParts[] = {
      "offset",   "shift", "delay",  "latency", "lag_",    "_lag",  "sync",      "readout",  "read_out",
      "rolling",  "skew",  "noise",  "walk",    "antenna", "lever", "extrin",    "rotation", "translation",
      "position", "pose",  "orient", "quat",    "mount",   "_t_",   "transform", "distort",  "intrin"};
  std::ranges::transform(key, key.begin(), [](unsigned char c) { return std::tolower(c); });
  return key == "lag" ||
         std::ranges::any_of(kBeginnings, [&](std::string_view word) { return key.starts_with(word); }) ||
         std::ranges::any_of(kParts, [&](std::string_view word) { return key.find(word) != key.npos; });
}

/// Such as "0.02" or "20 ms".
bool is_amount(const std::string& value) {
  const std::size_t end = value.find_first_not_of("+-.,0123456789");
  return value.find_first_of("123456789") < end;
}

}  // namespace

void check_format_version(const YamlFile& file) {
  if (file.has("dunlin_format") && parse_number(file.text("dunlin_format")) != kCalibrationFormat)
    file.fail("dunlin_format",
              fmt::format("this dunlin reads calibrations of format {}. Use the dunlin that wrote this one.",
                          kCalibrationFormat));
}

void check_own_keys(const YamlFile& file, SensorCalibrations described, Warnings* warnings) {
  constexpr std::string_view kDescriptive[] = {"sensor_type", "comment",       "rate_hz",  "rostopic",
                                               "update_rate", "dunlin_format", "estimates"};
  constexpr std::string_view kKalibrs[] = {"distortion_coeffs", "T_cam_imu", "T_imu_cam", "imu0"};
  const std::vector<std::string_view> known = keys_of(described);
  for (const auto& [key, entry] : file.entries()) {
    const std::string_view top = std::string_view(key).substr(0, key.find('.'));
    if (std::ranges::count(known, top) + std::ranges::count(kDescriptive, top) > 0 ||
        (described.camera && std::ranges::count(kKalibrs, top) > 0))
      continue;
    const std::string shown = printable(key), name = printable(top);
    const std::string_view nearest = nearest_word(name, known);
    const bool slip = is_slip_for(name, nearest);
    if ((slip && !file.has(nearest) && !entry.values.empty() && !parse_number(entry.values[0])) ||
        ((slip || reads_like_calibration(shown)) && std::ranges::any_of(entry.values, is_amount))) {
      file.fail(key, fmt::format("the key '{}' is not known, and would have no effect. {}This file may have: "
                                 "{}, in seconds and metres.",
                                 shown, slip ? fmt::format("Did you mean '{}'? ", nearest) : "",
                                 fmt::join(known, ", ")));
    }
    if (warnings != nullptr)
      warnings->add(file.name(), fmt::format("{}:{}: the key '{}' was not used. This file may have: {}.",
                                             file.name(), entry.line, shown, fmt::join(known, ", ")));
  }
}

}  // namespace dunlin
