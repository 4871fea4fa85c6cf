#include "navigator/local/estimates.hpp"

namespace dunlin {

StateEstimates estimates_of(const LocalState& local, const State& state, const Rig& rig, bool with_camera) {
  using Index = StateEstimates::Index;
  StateEstimates estimates{state.time};
  const auto set = [&](int index, double value, double variance, double unit = 1) {
    if (!(variance > 0)) return;
    estimates.value[index] = unit * value;
    estimates.sigma[index] = unit * std::sqrt(variance);
  };
  const Mat3 world_R_body = to_rotation(state.world_T_body.rotation);
  const Mat3 local_R_body = local.pose.rotation * to_rotation(rig.imu.body_T_imu.rotation).transpose();
  const Mat3 world_R_local = world_R_body * local_R_body.transpose();
  const Vec3 euler = to_euler(world_R_body);
  const Mat3 nose_R_local = yaw_rotation(-euler.z()) * world_R_local;
  const Mat3 attitude = nose_R_local * local.attitude_covariance * nose_R_local.transpose();

  const RigModel& model = local.rig;
  const RigVector change = model - rig.stated();
  const auto set_rig = [&](int index, int entry, double value, double unit = 1) {
    if (with_camera || index < Index::camera_rotation) set(index, value, local.rig_variance[entry], unit);
  };
  for (int axis = 0; axis < 3; ++axis) {
    set(Index::velocity + axis, state.velocity[axis], square(state.velocity_sigma[axis]));
    set(Index::attitude + axis, euler[axis], attitude(axis, axis) + 1e-18, degrees(1));
    set_rig(Index::gyro_bias + axis, rig_at::kGyroBias + axis, model.bias.gyro[axis]);
    set_rig(Index::accel_bias + axis, rig_at::kAccelBias + axis, model.bias.accel[axis]);
    set_rig(Index::gyro_scale + axis, rig_at::kGyroScale + axis, 1 / (1 + model.bias.gyro_scale[axis]));
    set_rig(Index::camera_rotation + axis, rig_at::kCameraRotation + axis,
            change[rig_at::kCameraRotation + axis], degrees(1));
    set_rig(Index::camera_position + axis, rig_at::kLeverArm + axis, model.mount.imu_T_camera.position[axis]);
  }
  set_rig(Index::accel_scale, rig_at::kAccelScale, 1 / (1 + model.bias.accel_scale));
  set_rig(Index::time_offset, rig_at::kTimeOffset, model.mount.time_offset_s);
  for (const auto& [index, optic] : {std::pair<int, int>(Index::readout, kReadout),
                                     {Index::focal_error, kFocal},
                                     {Index::centre_error, kCentreX},
                                     {Index::centre_error + 1, kCentreY},
                                     {Index::radial_error, kRadial}})
    set_rig(index, rig_at::kOptic + optic, model.optics[optic]);

  const Mat2 level = world_R_local.topLeftCorner<2, 2>();
  const Mat2 wind_covariance = level * local.wind_covariance * level.transpose();
  for (int axis = 0; axis < 2; ++axis)
    set(Index::wind + axis, level.row(axis).dot(local.wind), wind_covariance(axis, axis));
  set(Index::airspeed_scale, 1 + local.sensors[kAirspeedScale], local.sensors_variance[kAirspeedScale]);
  set(Index::baro_bias, local.sensors[kBaroBias], local.sensors_variance[kBaroBias]);
  return estimates;
}

}  // namespace dunlin
