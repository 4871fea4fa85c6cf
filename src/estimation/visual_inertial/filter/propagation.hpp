// Moves the state forward on the IMU.
#pragma once

#include "estimation/visual_inertial/filter/state.hpp"
#include "estimation/visual_inertial/inputs.hpp"

namespace dunlin {

/// Does nothing if the state is already there.
void propagate(FilterState& state, const ImuSpan& imu, const ImuNoise& noise, Nanoseconds time);

struct Motion {
  Transform pose;
  Vec3 velocity;
};

/// The IMU's motion at a nearby time, with the state left as it is.
Motion predict(const FilterState& state, const ImuSpan& imu, Nanoseconds time);

/// from_R_to of the IMU, whichever time is the earlier.
Mat3 turn_between(const ImuSpan& imu, Nanoseconds from, Nanoseconds to, const Vec3& gyro_bias);

CameraPose predict_camera(const FilterState& state, const ImuSpan& imu, Nanoseconds time);

/// Puts the camera's pose at `time`, which is close to the state's, into a clone's slot.
/// `time_sigma_s` is the error of this one frame's stamp.
void clone_camera(FilterState& state, const ImuSpan& imu, Nanoseconds time, double time_sigma_s, int slot);

/// Gives the clone of that `time` a view for each further camera that has a frame in the set.
void place_views(FilterState& state, const ImuSpan& imu, const FrameSet& set, Nanoseconds time, int slot);

}  // namespace dunlin
