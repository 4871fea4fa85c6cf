// Everything that the odometry estimates, in the level frame of the current keyframe.
//
// Errors of poses are right-invariant: with error (a, d), the true rotation is exp(a) R and the true
// position exp(a) p + d; velocity and wind turn with the body's `a` likewise. A shift or a turn of the
// whole world is then the same error whatever the estimate, so no update can learn anything about it.
#pragma once

#include <array>
#include <cstdint>
#include <tuple>
#include <vector>

#include "core/sensors/sighting.hpp"
#include "estimation/visual_inertial/filter/covariance.hpp"
#include "estimation/visual_inertial/filter/further_cameras.hpp"
#include "estimation/visual_inertial/filter/rig_model.hpp"
#include "estimation/visual_inertial/filter/scale.hpp"

namespace dunlin {

/// The other sensors' own states. The ground's level is its z under a rangefinder's beam.
enum SensorState { kAirspeedScale, kBaroBias, kBaroScale, kVelocityDelay, kGroundLevel, kSensorStates };

/// Where each error is in the covariance.
namespace at {
constexpr int kAttitude = 0, kPosition = 3, kVelocity = 6, kRig = 9;
constexpr int kGyroBias = kRig + rig_at::kGyroBias, kAccelBias = kRig + rig_at::kAccelBias;
constexpr int kCameraRotation = kRig + rig_at::kCameraRotation, kTimeOffset = kRig + rig_at::kTimeOffset;
constexpr int kGyroScale = kRig + rig_at::kGyroScale, kLeverArm = kRig + rig_at::kLeverArm;
constexpr int kStarted = kRig + rig_at::kOptic;  ///< the states before this one are what a start provides
constexpr int kWind = kStarted, kSensors = kWind + 2;
constexpr int kOrigin = kSensors + kSensorStates, kPrevious = kOrigin + 4;
constexpr int kOptic = kPrevious + 4, kClones = kOptic + kOptics;
constexpr int clone(int slot) { return kClones + 6 * slot; }
/// Of an entry of a RigVector.
constexpr int rig(int index) {
  return index < rig_at::kOptic ? kRig + index : kOptic + index - rig_at::kOptic;
}
}  // namespace at

/// A level frame: its errors are a heading and a position.
struct LevelFrame {
  double heading = 0;
  Vec3 position = Vec3::Zero();

  [[nodiscard]] Transform transform() const { return {yaw_rotation(heading), position}; }
};

/// The point (x, y, 1) / inverse depth in the frame of an anchoring clone.
struct Landmark {
  std::uint64_t id = 0;
  int anchor = 0;
  Vec3 point = Vec3::Zero();  ///< x, y, inverse depth
  int misses = 0;
  int leader = 0;  ///< the camera whose frame that is
  int camera = 0;  ///< that saw it last
};

/// What updates have done to the rig's model. If the filter is consistent, the sum has that covariance.
struct RigCorrections {
  RigVector sum = RigVector::Zero();
  RigMatrix covariance = RigMatrix::Zero();
};

struct FilterState {
  FilterState(int clone_slots, int max_landmarks, std::vector<CameraLink> links = {});

  Nanoseconds time = 0;
  Transform pose;  ///< of the IMU
  Vec3 velocity = Vec3::Zero();
  ImuBias bias;
  CameraMount mount;
  Vec2 wind = Vec2::Zero();
  Vec<kSensorStates> sensors = Vec<kSensorStates>::Zero();
  LevelFrame origin;    ///< where tracking began
  LevelFrame previous;  ///< the keyframe before the current one
  Optics optics = Optics::Zero();
  std::vector<CameraPose> clones;
  FurtherCameras further;  ///< their errors follow the clones'
  Roomy<Landmark> landmarks;
  Covariance covariance;
  /// The share of its prior that each weakly observed state keeps in an update.
  std::vector<double> kept;
  /// Since they were last cleared, and as though no state kept any.
  RigCorrections corrections;

  /// While the vehicle stands, only noise could move the calibration, so updates are made to leave it.
  void learn_rig(bool moving);
  [[nodiscard]] RigModel rig() const { return {bias, mount, optics}; }
  void set_rig(const RigModel& model) {
    std::tie(bias, mount, optics) = std::tie(model.bias, model.mount, model.optics);
  }
  [[nodiscard]] RigMatrix rig_covariance() const;

  [[nodiscard]] int landmark_at(std::size_t index) const {
    return at::clone(static_cast<int>(clones.size())) + further.states() + 3 * static_cast<int>(index);
  }
  [[nodiscard]] const CameraPose& view(int slot, int camera) const {
    return camera == 0 ? clones[slot] : further.view(slot, camera);
  }
  [[nodiscard]] Transform anchor(const Landmark& landmark) const {
    return further.anchor(clones[landmark.anchor], landmark.leader);
  }
  [[nodiscard]] LinkBelief link_belief(int camera) const;

  /// Working space for the largest update. A copy does not get it.
  void reserve(int max_landmarks);
  void update(const Rows& rows, const Pace& pace = {});
  /// One step of an iterated update: moves the estimate as the rows ask, so that they can be linearised again
  /// there. `update` must follow. Returns the chi-square by which the step changed the rows.
  double relinearise(const Rows& rows);
  /// A new landmark, whose error `rows` give as a function of the state's, plus noise.
  void add_landmark(const Landmark& landmark, const Rows& rows, const Mat3& noise);
  /// Applies an estimate of the error, and leaves the covariance as it is.
  void correct(std::span<const double> error);
  /// The last landmark takes its place.
  void remove_landmark(std::size_t index);

  /// Of the velocity itself, not of its invariant error.
  [[nodiscard]] Mat3 velocity_covariance() const;
  /// As a share; 0 when there is neither motion nor a landmark to have a scale.
  [[nodiscard]] double scale_sigma() const { return scale_keeper_.sigma(*this); }
  [[nodiscard]] bool finite() const;

  /// For whoever builds rows; cleared by each user.
  mutable Scratch<Rows> rows;

 private:
  void record_corrections(std::span<const double> error, const RigMatrix& before);

  Scratch<std::vector<double>> moved_;  // from the prior's mean, in an iterated update
  mutable Scratch<ScaleKeeper> scale_keeper_;
};

}  // namespace dunlin
