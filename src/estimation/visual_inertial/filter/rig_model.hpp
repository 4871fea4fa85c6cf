// What the odometry learns of its sensors, and the faults that each group of those parameters may have.
#pragma once

#include <array>
#include <bitset>
#include <string_view>

#include "core/geometry/transform.hpp"
#include "core/sensors/optics.hpp"
#include "estimation/imu/preintegration.hpp"

namespace dunlin {

/// How the camera sits on the IMU, and on its clock.
struct CameraMount {
  Transform imu_T_camera;
  double time_offset_s = 0;
};

/// Where each error is in a RigVector.
namespace rig_at {
constexpr int kGyroBias = 0, kAccelBias = 3, kCameraRotation = 6, kTimeOffset = 9;
constexpr int kGyroScale = 10, kAccelScale = 13, kLeverArm = 14;
constexpr int kOptic = 17, kSize = kOptic + kOptics;
}  // namespace rig_at

using RigVector = Vec<rig_at::kSize>;
using RigMatrix = Mat<rig_at::kSize>;

struct RigModel {
  ImuBias bias;
  CameraMount mount;
  Optics optics = Optics::Zero();

  /// The error that takes `other` to this.
  RigVector operator-(const RigModel& other) const;
};

/// Applies the errors before rig_at::kOptic.
void correct_rig(ImuBias& bias, CameraMount& mount, const double* error);

struct RigBelief {
  RigModel mean;
  RigVector sigma = RigVector::Zero();
};

/// Sigmas that cover a cheap IMU and an ordinary calibration.
RigVector usual_sigmas();
/// How far a sound rig strays from those in flight, or beyond them, with no harm done.
RigVector tolerated_sigmas();
/// The same for a group that has its fault. As priors for every flight they would cost too much accuracy.
RigVector fault_sigmas();

/// Whether some group is further from `stated` than even its fault explains.
bool implausible(const RigModel& found, const RigModel& stated);

/// A group of parameters that go wrong together.
struct Suspect {
  enum Id {
    gyro_bias,
    accel_bias,
    rotation,
    clock,
    gyro_scale,
    accel_scale,
    lever_arm,
    shutter,
    lens,
    count
  };
  static constexpr int kLargest = kOptics - 1;

  Id id;
  std::string_view name;
  int first, size;
  bool jumps;  ///< it can change in flight; the others are wrong from the start, or never
};

using Suspects = std::bitset<Suspect::count>;

constexpr std::array<Suspect, Suspect::count> kSuspects{{
    {Suspect::gyro_bias, "the gyro's bias", rig_at::kGyroBias, 3, true},
    {Suspect::accel_bias, "the accelerometer's bias", rig_at::kAccelBias, 3, true},
    {Suspect::rotation, "the camera's rotation", rig_at::kCameraRotation, 3, true},
    {Suspect::clock, "the camera's clock", rig_at::kTimeOffset, 1, true},
    {Suspect::gyro_scale, "the gyro's scale", rig_at::kGyroScale, 3, false},
    {Suspect::accel_scale, "the accelerometer's scale", rig_at::kAccelScale, 1, false},
    {Suspect::lever_arm, "the camera's position", rig_at::kLeverArm, 3, false},
    {Suspect::shutter, "the shutter's readout", rig_at::kOptic + kReadout, 1, false},
    {Suspect::lens, "the lens", rig_at::kOptic + kFocal, Suspect::kLargest, false},
}};

/// A group's part of a vector or a matrix, with zeros after it, so that one size serves every group.
using GroupVector = Vec<Suspect::kLargest>;
using GroupMatrix = Mat<Suspect::kLargest>;
GroupVector part_of(const RigVector& vector, const Suspect& suspect);
GroupMatrix part_of(const RigMatrix& matrix, const Suspect& suspect);
/// Of the group's part of a covariance.
GroupMatrix information_of(const RigMatrix& covariance, const Suspect& suspect);

/// What the data say of an error in one group: the gradient of the log-likelihood, and its curvature.
struct FaultScore {
  GroupVector gradient = GroupVector::Zero();
  GroupMatrix information = GroupMatrix::Zero();
};

struct FaultOdds {
  double log_odds = 0;                     ///< that the group has its fault, against that it is sound
  GroupMatrix size = GroupMatrix::Zero();  ///< the mean square of the error, if it has
};

/// `sound` are the sigmas of a rig without the fault.
FaultOdds weigh(const FaultScore& score, const Suspect& suspect, const RigVector& sound);

}  // namespace dunlin
