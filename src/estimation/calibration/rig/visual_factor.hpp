// Where a point appears in a frame, given the keyframe nearest to it and the camera's parameters.
#pragma once

#include "estimation/bundle/inertial_factor.hpp"
#include "estimation/calibration/rig/parameters.hpp"

namespace dunlin {

/// The motion from a keyframe to a frame's middle row, and about that time, so cameras need not be triggered
/// together. It is held while one step of the fit is taken. The travel is the camera's and not the IMU's: the
/// pictures fix that whatever the lever is, so holding it says nothing of the lever.
struct FrameMotion {
  FrameMotion() = default;
  FrameMotion(const KeyframeState& keyframe, Nanoseconds stamp, const CameraParameters& camera,
              const ImuSpan& imu, const Vec3& gravity);

  double time_offset_s = 0;  ///< that it was made with
  Mat3 keyframe_R_imu = Mat3::Identity();
  Vec3 rate = Vec3::Zero(), rate_change = Vec3::Zero();  ///< in the IMU's axes
  /// In the keyframe's axes.
  Vec3 travel = Vec3::Zero(), velocity = Vec3::Zero(), acceleration = Vec3::Zero();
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

  [[nodiscard]] Transform world_T_camera() const {
    return {world_R_imu_ * camera_->imu_T_camera.rotation, centre_};
  }

 private:
  Transform world_T_keyframe_;
  Mat3 world_R_imu_;
  Vec3 centre_, velocity_, acceleration_;  // of the camera
  const FrameMotion* motion_;
  const CameraParameters* camera_;
};

}  // namespace dunlin
