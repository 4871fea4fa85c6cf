// Where a point appears in a frame, given the keyframe nearest to it and the camera's parameters.
#pragma once

#include "estimation/calibration/rig/inertial_factor.hpp"

namespace dunlin {

/// The IMU's motion from a keyframe to a frame's middle row, and about that time. Cameras need not be
/// triggered together. It is held while one step of the fit is taken.
struct FrameMotion {
  FrameMotion() = default;
  FrameMotion(const KeyframeState& keyframe, Nanoseconds stamp, const CameraParameters& camera,
              const ImuSpan& imu, const Vec3& gravity);

  double time_offset_s = 0;  ///< that it was made with
  Transform keyframe_T_imu;
  Vec3 rate = Vec3::Zero(), rate_change = Vec3::Zero(), velocity = Vec3::Zero();  ///< in the IMU's axes
};

/// The point origin + direction / inverse_distance, in the world's frame. It may be infinitely far.
struct AnchoredPoint {
  Vec3 origin, direction;
  double inverse_distance = 1;
};

struct PixelDerivatives {
  Mat<2, 6> on_pose;
  Mat<2, parameter_at::kCameraSize> on_camera;
  Mat<2, 3> on_direction;
  Vec2 on_inverse_distance;
};

/// A frame, at one estimate of everything.
class PosedFrame {
 public:
  PosedFrame(const Transform& world_T_keyframe, const FrameMotion& motion, const CameraParameters& camera);

  /// `row_phase` is from -0.5 at the top to 0.5 at the bottom. With `point_only`, the derivatives on the pose
  /// and the camera are left out.
  std::optional<Vec2> project(const AnchoredPoint& point, double row_phase, PixelDerivatives& derivatives,
                              bool point_only = false) const;

  [[nodiscard]] Transform world_T_camera() const { return world_T_imu_ * camera_->imu_T_camera; }

 private:
  Vec3 keyframe_position_;
  Transform world_T_imu_;
  const FrameMotion* motion_;
  const CameraParameters* camera_;
};

}  // namespace dunlin
