#include "estimation/calibration/rig/visual_factor.hpp"

#include <Eigen/Geometry>

namespace dunlin {

FrameMotion::FrameMotion(const KeyframeState& keyframe, Nanoseconds stamp, const CameraParameters& camera,
                         const ImuSpan& imu, const Vec3& gravity)
    : time_offset_s(camera.time_offset_s) {
  // About half of a readout. The gyro's noise at a single instant would pass for motion that shows the clock.
  constexpr Nanoseconds kReach = 12'000'000;
  const Nanoseconds time = stamp + to_nanoseconds(time_offset_s);
  const KeyframeState then = keyframe.carried_to(time, imu, gravity);
  const Transform keyframe_T_imu = keyframe.world_T_imu.inverse() * then.world_T_imu;
  const ImuReading before = imu.mean(time - kReach, time), after = imu.mean(time, time + kReach);
  keyframe_R_imu = keyframe_T_imu.rotation;
  rate = (before.rate + after.rate) / 2 - keyframe.gyro_bias;
  rate_change = (after.rate - before.rate) / to_seconds(kReach);
  const Vec3 &lever = camera.imu_T_camera.position, swing = rate.cross(lever);
  const Vec3 force = (before.force + after.force) / 2 - keyframe.accel_bias;
  const Mat3 back = keyframe.world_T_imu.rotation.transpose();
  travel = keyframe_T_imu * lever - lever;
  velocity = back * then.velocity + keyframe_R_imu * swing;
  acceleration = back * gravity + keyframe_R_imu * (force + rate_change.cross(lever) + rate.cross(swing));
}

PosedFrame::PosedFrame(const Transform& world_T_keyframe, const FrameMotion& motion,
                       const CameraParameters& camera)
    : world_T_keyframe_(world_T_keyframe),
      world_R_imu_(world_T_keyframe.rotation * motion.keyframe_R_imu),
      centre_(world_T_keyframe * Vec3(camera.imu_T_camera.position + motion.travel)),
      velocity_(world_T_keyframe.rotation * motion.velocity),
      acceleration_(world_T_keyframe.rotation * motion.acceleration),
      motion_(&motion),
      camera_(&camera) {}

std::optional<Vec2> PosedFrame::project(const AnchoredPoint& point, double row_phase,
                                        PixelDerivatives& derivatives, bool point_only) const {
  using namespace parameter_at;
  const double later = camera_->time_offset_s - motion_->time_offset_s + camera_->readout_s * row_phase;
  // The exponential's series, which is exact to a microradian for a tenth of a radian.
  const Vec3 turn = later * (motion_->rate + later / 2 * motion_->rate_change);
  const Mat3 cross = skew(turn);
  const double angle2 = turn.squaredNorm();
  const Mat3 world_R_imu =
      world_R_imu_ * (Mat3::Identity() + (1 - angle2 / 6) * cross + (0.5 - angle2 / 24) * cross * cross);
  const Transform& mount = camera_->imu_T_camera;
  const Vec3 baseline = point.origin - centre_ - later * (velocity_ + later / 2 * acceleration_);
  const double nearness = point.inverse_distance;
  const Vec3 in_imu = world_R_imu.transpose() * (point.direction + nearness * baseline);

  Mat<2, 3> on_point;
  Mat<2, kLensNumbers> on_lens;
  std::optional<Vec2> pixel = camera_->lens.project(mount.rotation.transpose() * in_imu, on_point, on_lens);
  if (!pixel) return pixel;
  const Mat<2, 3> on_imu = on_point * mount.rotation.transpose();
  const Mat<2, 3> on_world = on_imu * world_R_imu.transpose();
  derivatives.on_direction = on_world;
  derivatives.on_inverse_distance = on_world * baseline;
  if (point_only) return pixel;

  derivatives.on_pose << on_world *
                             skew(point.direction + nearness * (point.origin - world_T_keyframe_.position)),
      -nearness * on_world;
  const Vec3 rate = motion_->rate + later * motion_->rate_change;
  const Vec2 on_time =
      on_imu * in_imu.cross(rate) - nearness * on_world * (velocity_ + later * acceleration_);
  derivatives.on_camera << on_lens, on_imu * skew(in_imu), -nearness * on_world * world_T_keyframe_.rotation,
      on_time, row_phase * on_time;
  return pixel;
}

}  // namespace dunlin
