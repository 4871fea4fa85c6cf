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
  keyframe_T_imu = keyframe.world_T_imu.inverse() * then.world_T_imu;
  const Vec3 before = imu.mean(time - kReach, time).rate, after = imu.mean(time, time + kReach).rate;
  rate = (before + after) / 2 - keyframe.gyro_bias;
  rate_change = (after - before) / to_seconds(kReach);
  velocity = then.world_T_imu.rotation.transpose() * then.velocity;
}

PosedFrame::PosedFrame(const Transform& world_T_keyframe, const FrameMotion& motion,
                       const CameraParameters& camera)
    : keyframe_position_(world_T_keyframe.position),
      world_T_imu_(world_T_keyframe * motion.keyframe_T_imu),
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
  const Mat3 world_R_imu = world_T_imu_.rotation * (Mat3::Identity() + (1 - angle2 / 6) * cross +
                                                    (0.5 - angle2 / 24) * cross * cross);
  const Vec3 velocity = world_T_imu_.rotation * motion_->velocity;
  const Transform& mount = camera_->imu_T_camera;
  const Vec3 lever = world_R_imu * mount.position;
  const Vec3 baseline = point.origin - world_T_imu_.position - later * velocity - lever;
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

  derivatives.on_pose << on_world * skew(point.direction + nearness * (point.origin - keyframe_position_)),
      -nearness * on_world;
  const Vec3 rate = motion_->rate + later * motion_->rate_change;
  const Vec2 on_time =
      on_imu * (in_imu + nearness * mount.position).cross(rate) - nearness * on_world * velocity;
  derivatives.on_camera << on_lens, on_imu * skew(in_imu), -nearness * on_imu, on_time, row_phase * on_time;
  return pixel;
}

}  // namespace dunlin
