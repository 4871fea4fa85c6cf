// What a Navigator shows of its own workings, for judging a flight: innovations, and the sensors' states.
#pragma once

#include <array>
#include <limits>
#include <string_view>

#include "dunlin/types.hpp"

namespace dunlin {

/// What became of one axis of one measurement. A camera's frame gives one record, for its median point.
/// The words are constants, and last as long as the program.
struct InnovationRecord {
  Nanoseconds time = 0;
  std::string_view source, axis;
  double innovation = 0;  ///< measured less predicted
  double sigma = 0;
  double test_ratio = 0;     ///< above 1 it fails its gate
  std::string_view outcome;  ///< "fused", or why not
};

/// The estimated states other than the pose, at the time of a State.
struct StateEstimates {
  /// A vector's other axes follow its first.
  enum Index {
    velocity = 0,
    attitude = 3,
    gyro_bias = 6,
    accel_bias = 9,
    gyro_scale = 12,
    accel_scale = 15,
    camera_rotation,
    camera_position = camera_rotation + 3,
    time_offset = camera_position + 3,
    readout,
    focal_error,
    centre_error,
    radial_error = centre_error + 2,
    wind,
    airspeed_scale = wind + 2,
    baro_bias,
    count
  };
  /// Units are SI unless the name says otherwise.
  static constexpr std::array<std::string_view, count> kNames{"v_north",
                                                              "v_east",
                                                              "v_down",
                                                              "roll_deg",
                                                              "pitch_deg",
                                                              "yaw_deg",
                                                              "gyro_bias_x",
                                                              "gyro_bias_y",
                                                              "gyro_bias_z",
                                                              "accel_bias_x",
                                                              "accel_bias_y",
                                                              "accel_bias_z",
                                                              "gyro_scale_x",
                                                              "gyro_scale_y",
                                                              "gyro_scale_z",
                                                              "accel_scale",
                                                              "camera_turn_x_deg",
                                                              "camera_turn_y_deg",
                                                              "camera_turn_z_deg",
                                                              "camera_x_m",
                                                              "camera_y_m",
                                                              "camera_z_m",
                                                              "time_offset_s",
                                                              "readout_s",
                                                              "focal_error",
                                                              "centre_error_x",
                                                              "centre_error_y",
                                                              "radial_error",
                                                              "wind_north",
                                                              "wind_east",
                                                              "airspeed_scale",
                                                              "baro_bias_m"};

  /// Not a number, for a state that is not being estimated.
  static constexpr std::array<double, count> unknown() {
    std::array<double, count> values{};
    values.fill(std::numeric_limits<double>::quiet_NaN());
    return values;
  }

  Nanoseconds time = 0;
  std::array<double, count> value = unknown(), sigma = unknown();
};

}  // namespace dunlin
