// What the odometry runs on. It is a pure function of these, so it can be rewound and run again.
#pragma once

#include <algorithm>
#include <variant>
#include <vector>

#include "core/sensors/frame_clock.hpp"
#include "core/sensors/sensor_table.hpp"
#include "estimation/imu/imu_history.hpp"
#include "estimation/visual_inertial/filter/state.hpp"

namespace dunlin {

/// Times are on the camera's clock.
struct FrameInput : FrameTime {
  Sightings sightings;
  bool repeated = false;  ///< the very picture that the last frame had
  bool missing = false;   ///< the camera is silent, and this only asks for a state
};

/// The frames that are used together, by their cameras. All their times are on the first camera's clock, as
/// calibrated, and an id means one point in every camera.
struct FrameSet : FrameTime {
  std::vector<FrameInput> frames;  ///< `missing` for a camera that has none in this set

  [[nodiscard]] bool missing() const { return std::ranges::all_of(frames, &FrameInput::missing); }
};

using Aiding = SensorSampleOr<VelocitySample, GnssFix>;

/// In events, innovations and counts, by the index in Aiding.
constexpr std::string_view aiding_name(std::size_t kind) {
  return kind < kSensorSpecs.size()    ? kSensorSpecs[kind].source
         : kind == kSensorSpecs.size() ? "velocity"
                                       : "gnss";
}

inline Nanoseconds time_of(const Aiding& aiding) {
  return std::visit([](const auto& sample) { return sample.time; }, aiding);
}

struct SensorHistory {
  ImuHistory imu;
  std::vector<Aiding> aiding;  ///< by time, then by kind

  /// After `from`, up to and including `to`.
  [[nodiscard]] std::span<const Aiding> aiding_between(Nanoseconds from, Nanoseconds to) const {
    const auto by_time = [](const Aiding& sample) { return time_of(sample); };
    const auto first = std::ranges::upper_bound(aiding, from, {}, by_time);
    return {first, std::ranges::upper_bound(first, aiding.end(), to, {}, by_time)};
  }
};

struct FurtherCamera {
  CameraLink link;
  double pixel_angle = 0;
};

/// The sensors as calibrated, and the filter's size.
struct Rig {
  ImuCalibration imu;
  CameraMount mount;
  double readout_s = 0;
  double view_angle = 1;   ///< the image's diagonal over the focal length
  double pixel_angle = 0;  ///< radians
  int clones = 0, landmarks = 0;
  int points = 0;  ///< in a frame; room is made for these, and more only cost an allocation
  Transform imu_T_rangefinder;
  std::vector<FurtherCamera> further;

  [[nodiscard]] int cameras() const { return 1 + static_cast<int>(further.size()); }
  [[nodiscard]] double pixel_angle_of(int camera) const {
    return camera == 0 ? pixel_angle : further[camera - 1].pixel_angle;
  }
  [[nodiscard]] RigModel stated() const { return {{}, mount, readout_s * Optics::Unit(kReadout)}; }
};

}  // namespace dunlin
