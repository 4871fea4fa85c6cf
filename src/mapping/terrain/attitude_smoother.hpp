// The attitude behind a camera that does not navigate. In steady flight an IMU and GNSS leave the heading
// open by degrees, and the views would not meet. The way that the ground streams past shows it: that is
// opposite to the velocity, which GNSS gives in the world's axes.
#pragma once

#include <span>
#include <vector>

#include "mapping/terrain/sightline.hpp"
#include "mapping/terrain/vantage.hpp"

namespace dunlin::terrain {

/// The volume between a baseline and two views of a point, which is zero if they meet, and its derivative by
/// a turn of each view.
double coplanarity(const Vec3& baseline, const Vec3& first, const Vec3& second, Vec<6>& gradient);

class AttitudeSmoother {
 public:
  /// In radians: a view's own noise, and what is common to a frame's.
  AttitudeSmoother(double view_sigma, double frame_sigma)
      : view_sigma_(view_sigma), frame_sigma_(frame_sigma) {}

  /// Takes a vantage that has a gyro's reading, and puts its own attitude in.
  void steady(Vantage& vantage);
  /// Of a frame near the newest vantage, in the order of the ids. Gives the turn by which the attitude, and
  /// so the views, have been found to be off.
  Mat3 add(const Vec3& camera, std::span<const PointSighting> views);

 private:
  // The errors of the attitude, the gyro's bias, the kept frame's views and the new frame's.
  static constexpr int kTurn = 0, kBias = 3, kKept = 6, kNew = 9, kErrors = 12;

  void restart(const Vantage& vantage);
  void follow(const Vantage& vantage, double seconds);
  Vec<kErrors> compare(const Vec3& baseline, std::span<const PointSighting> views);
  void correct(const Vec<kErrors>& error);

  double view_sigma_, frame_sigma_;
  double course_sigma_ = 0;
  std::optional<Nanoseconds> time_;
  Mat3 attitude_ = Mat3::Identity();
  Vec3 bias_ = Vec3::Zero();
  Mat<kErrors> covariance_ = Mat<kErrors>::Zero();
  Vec3 kept_camera_ = Vec3::Zero();
  std::vector<PointSighting> kept_;
};

}  // namespace dunlin::terrain
