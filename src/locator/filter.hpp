// The vehicle's pose in the site: an iterated Kalman filter on the corners of tags. Between them it is
// carried either by our odometry, or by the IMU and another device's velocity.
#pragma once

#include "dunlin/results.hpp"
#include "inertial/imu_noise.hpp"
#include "locator/belief.hpp"

namespace dunlin::locator {

class SiteFilter {
 public:
  /// It begins in the odometry's frame. With `inertial`, the vehicle is the IMU.
  SiteFilter(const Transform& pose, std::vector<Mount> cameras, bool inertial);

  /// Follows the odometry from one state to the next.
  void carry(const State& from, const State& to);
  void carry(const ImuSpan& imu, Nanoseconds from, Nanoseconds to, const ImuNoise& noise);

  /// Both return false, and change nothing, for a measurement that does not fit.
  bool update(int camera, const tags::Quad& quad, const Marker& marker, Nanoseconds time, double ahead_s);
  bool update(Nanoseconds now, const ImuSpan& imu, const Transform& body_T_imu, const VelocitySample& sample);

  /// Moves to where a placement says, and forgets all that it knew of position and heading.
  void replace(const Transform& site_T_odometry);
  void doubt_velocity();
  /// For a camera whose rotation the odometry refines.
  void remount(int camera, const Mat3& turn) { belief_.cameras[camera].vehicle_T_camera.rotation *= turn; }

  [[nodiscard]] const Belief& belief() const { return belief_; }
  [[nodiscard]] Vec3 sigmas(int index) const {
    return covariance_.diagonal().segment<3>(index).cwiseAbs().cwiseSqrt();
  }
  /// The vehicle in a level frame that no tag moves.
  [[nodiscard]] const Transform& odometry() const { return odometry_; }
  [[nodiscard]] const Drift& drift() const { return drift_; }

 private:
  template <class Measure>
  bool fuse(const Measure& measure, int iterations);
  int hold(const Marker& marker, Nanoseconds time);
  void restart(int index, int count, double sigma);
  void transition(const Mat<at::kCore>& matrix);
  void add_noise(int index, int count, double variance) {
    covariance_.diagonal().segment(index, count).array() += variance;
  }
  void add_drift(const Drift& more);

  Belief belief_;
  Eigen::MatrixXd covariance_;
  bool inertial_;
  Transform odometry_;
  Drift drift_;
};

/// The errors' transition over one step of the IMU, which `belief` has not yet taken.
Mat<at::kCore> inertial_transition(const Belief& belief, const Preintegration& step, double seconds);
void take_step(Belief& belief, const Preintegration& step, double seconds);

}  // namespace dunlin::locator
