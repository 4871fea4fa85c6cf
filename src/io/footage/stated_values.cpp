#include "io/footage/stated_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

constexpr std::string_view kDigits = "0123456789";

/// Removes the text up to the next digits, and those.
std::string_view take_digits(std::string_view& text) {
  text.remove_prefix(std::min(text.find_first_of(kDigits), text.size()));
  const std::string_view digits = text.substr(0, text.find_first_not_of(kDigits));
  text.remove_prefix(digits.size());
  return digits;
}

}  // namespace

std::optional<StatedNumber> leading_number(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  StatedNumber number;
  const auto [end, error] =
      std::from_chars(text.data(), text.data() + text.size(), number.value, std::chars_format::fixed);
  if (error != std::errc() || !std::isfinite(number.value)) return std::nullopt;
  const std::string_view written(text.data(), end);
  const std::size_t point = written.find('.');
  number.step = std::pow(0.1, point == written.npos ? 0 : written.size() - point - 1);
  return number;
}

std::optional<double> number_within(std::string_view text, double least, double most) {
  const std::optional<StatedNumber> number = leading_number(text);
  if (!number || number->value < least || number->value > most) return std::nullopt;
  return number->value;
}

std::optional<StatedNumber> parse_degrees(std::string_view text) {
  constexpr int kParts = 3;
  text = trimmed(text);
  const std::size_t first = text.find_first_of(kDigits);
  if (first == text.npos) return std::nullopt;
  const bool negative = text.substr(0, first).find('-') != text.npos || text.find("−") < first ||
                        text.find_first_of("SW") != text.npos;
  StatedNumber angle;
  for (int part = 0; text.find_first_of(kDigits) != text.npos; ++part) {
    text.remove_prefix(text.find_first_of(kDigits));
    const std::optional<StatedNumber> number = leading_number(text);
    if (!number || part == kParts || (part > 0 && number->value > 60)) return std::nullopt;
    const double unit = std::pow(60.0, -part);
    angle.value += unit * number->value;
    if (part == 0 || number->value != 0) angle.step = unit * number->step;
    text.remove_prefix(std::min(text.find_first_not_of("0123456789."), text.size()));
  }
  if (negative) angle.value = -angle.value;
  return angle;
}

std::optional<StatedPlace> stated_place(const StatedNumber& latitude, const StatedNumber& longitude) {
  constexpr double kNullIsland = 1e-4;  // degrees
  if (!(std::abs(latitude.value) <= 90 && std::abs(longitude.value) <= 180) ||
      std::hypot(latitude.value, longitude.value) < kNullIsland)
    return std::nullopt;
  // Either may end in zeros that were left off.
  return StatedPlace{.latitude_deg = latitude.value,
                     .longitude_deg = longitude.value,
                     .rounding = kMetresPerDegree * std::min(latitude.step, longitude.step)};
}

std::optional<Nanoseconds> parse_camera_date(std::string_view text) {
  std::array<std::string_view, 6> parts;
  for (std::string_view& part : parts) {
    if ((part = take_digits(text)).empty()) return std::nullopt;
  }
  // DJI writes microseconds after a second comma.
  std::string fraction;
  while (text.size() > 1 && (text[0] == '.' || text[0] == ',') && kDigits.find(text[1]) != text.npos)
    fraction += take_digits(text);
  const std::string_view zone = text.starts_with('+') || text.starts_with('-') ? trimmed(text) : "";
  return parse_date(fmt::format("{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}:{:0>2}.{}0{}", parts[0], parts[1], parts[2],
                                parts[3], parts[4], parts[5], fraction, zone));
}

StatedAngles stated_angles(std::optional<double> roll_deg, std::optional<double> pitch_deg,
                           std::optional<double> yaw_deg) {
  constexpr double kUpsideDown = 150, kSteep = -60;
  if (roll_deg && pitch_deg && std::abs(*roll_deg) > kUpsideDown && *pitch_deg < kSteep) {
    *roll_deg += 180;
    *pitch_deg = -180 - *pitch_deg;
    if (yaw_deg) *yaw_deg += 180;
  }
  const auto wrapped = [](std::optional<double> angle_deg) {
    return angle_deg ? std::optional(wrap_angle(radians(*angle_deg))) : std::nullopt;
  };
  return {wrapped(roll_deg), wrapped(pitch_deg), wrapped(yaw_deg)};
}

StatedAngles from_survey_angles(double roll_deg, double pitch_deg, double yaw_deg) {
  if (roll_deg == 0) return stated_angles(0.0, pitch_deg - 90, yaw_deg);
  const Vec3 angles =
      to_euler(from_euler(radians(1) * Vec3(roll_deg, pitch_deg, yaw_deg)) * from_euler({0, -kPi / 2, 0}));
  return {angles.x(), angles.y(), angles.z()};
}

Vec3 gimbal_joints(const Mat3& world_R_gimbal) {
  const Mat3& r = world_R_gimbal;
  return {std::asin(std::clamp(r(2, 1), -1.0, 1.0)), std::atan2(-r(2, 0), r(2, 2)),
          std::atan2(-r(0, 1), r(1, 1))};
}

}  // namespace dunlin
