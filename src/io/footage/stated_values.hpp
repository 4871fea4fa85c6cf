// Numbers, dates and places as cameras write them.
#pragma once

#include "core/sensors/telemetry.hpp"

namespace dunlin {

/// Along a meridian, near enough.
constexpr double kMetresPerDegree = 111'200;

struct StatedNumber {
  double value = 0;
  double step = 0;  ///< of its last digit
};

/// The number that the text begins with. A unit or anything else may follow.
std::optional<StatedNumber> leading_number(std::string_view text);
/// The same, if it lies within those bounds.
std::optional<double> number_within(std::string_view text, double least, double most);

/// Degrees, with or without minutes and seconds, and with a sign or a hemisphere's letter: "-91.99",
/// "46,50.556N" or "46 deg 50' 33.39\" N".
std::optional<StatedNumber> parse_degrees(std::string_view text);

/// Nothing for the zeros that stand for no fix, or for a place that is not on the Earth.
std::optional<StatedPlace> stated_place(const StatedNumber& latitude, const StatedNumber& longitude);

/// Year, month, day and time of day, with any marks between them, as in "2017.8.5 14:11:51". With no zone it
/// is read as UTC.
std::optional<Nanoseconds> parse_camera_date(std::string_view text);

/// From degrees, with one spelling of each attitude: a gimbal that tips past the vertical states a roll of
/// 180.
StatedAngles stated_angles(std::optional<double> roll_deg, std::optional<double> pitch_deg,
                           std::optional<double> yaw_deg);
/// From the angles of Pix4D and OpenDroneMap, which are all 0 for a camera that looks down with north on top.
StatedAngles from_survey_angles(double roll_deg, double pitch_deg, double yaw_deg);
/// Yaw, then roll, then pitch, as a gimbal's joints come. Unlike the aerospace sequence it has a yaw when it
/// looks straight down. Gives roll, pitch and yaw.
Vec3 gimbal_joints(const Mat3& world_R_gimbal);

}  // namespace dunlin
