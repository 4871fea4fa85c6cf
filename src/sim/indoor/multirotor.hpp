// A multirotor with lag and limits, and its autopilot. That holds a tilt by itself, as a real one does, but
// knows position, velocity and heading only from the estimate.
#pragma once

#include "core/geometry/transform.hpp"
#include "dunlin/commander.hpp"
#include "sim/outdoor/random.hpp"

namespace dunlin::rehearsal {

class Multirotor {
 public:
  /// It rests on the floor at that pose.
  Multirotor(const Transform& pose, std::uint64_t seed);

  /// With no `estimate`, or out of `flying`, its motors are off or the pilot holds it.
  void advance(Nanoseconds now, double seconds, const Setpoint& setpoint, const State* estimate);
  /// How far it is, now, below whatever is overhead. Its guards bear a slow touch of that.
  void set_headroom(double metres) { overhead_ = pose_.position.z() - metres; }
  [[nodiscard]] bool touched() const { return touched_; }

  [[nodiscard]] bool on_floor() const;
  [[nodiscard]] const Transform& pose() const { return pose_; }
  [[nodiscard]] const Vec3& velocity() const { return velocity_; }
  /// In the body's axes.
  [[nodiscard]] const Vec3& rate() const { return rate_; }
  /// With a consumer part's errors, and vibration.
  ImuSample imu(Nanoseconds now, double seconds);
  [[nodiscard]] static ImuCalibration imu_calibration() { return {{}, 3e-4, 2e-5, 4e-3, 5e-4}; }

 private:
  /// The acceleration that it asks for, in the site's axes, and the rate of turn.
  std::pair<Vec3, double> demand(Nanoseconds now, double seconds, const Setpoint& setpoint,
                                 const State& estimate);

  Transform pose_;
  double ground_, time_ = 0, thrust_ = 0, overhead_ = -1e9;
  bool touched_ = false;
  Vec3 velocity_ = Vec3::Zero(), acceleration_ = Vec3::Zero(), rate_ = Vec3::Zero(), trim_ = Vec3::Zero();
  sim::Random random_;
  sim::Wander draught_, shaking_;
  Vec3 gyro_bias_, accel_bias_;
};

}  // namespace dunlin::rehearsal
