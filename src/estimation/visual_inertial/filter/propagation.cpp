#include "estimation/visual_inertial/filter/propagation.hpp"

#include <Eigen/Geometry>

namespace dunlin {
namespace {

constexpr Nanoseconds kLongestStep = 250'000'000;  // the biases count as constant for this long
constexpr Nanoseconds kRateSpan = 15'000'000;      // of a mean rate that is free of vibration

Motion moved(const FilterState& state, const Preintegration& sum) {
  const Mat3& rotation = state.pose.rotation;
  const double dt = sum.seconds;
  return {{rotation * sum.rotation, state.pose.position + dt * state.velocity +
                                        0.5 * dt * dt * gravity_vector() + rotation * sum.position},
          state.velocity + dt * gravity_vector() + rotation * sum.velocity};
}

void step(FilterState& state, const Preintegration& sum, const ImuNoise& noise) {
  const Motion next = moved(state, sum);
  const double dt = sum.seconds;
  const Mat3& rotation = state.pose.rotation;

  // From the preintegration's errors to the state's invariant ones.
  Mat<9> into = Mat<9>::Zero();
  for (int i = 0; i < 9; i += 3) into.block<3, 3>(i, i) = rotation;
  into.block<3, 3>(at::kPosition, 0) = skew(next.pose.position) * rotation;
  into.block<3, 3>(at::kVelocity, 0) = skew(next.velocity) * rotation;
  const Mat<9, 6> on_bias = into.lazyProduct(sum.on_bias);
  const double bias_sigma = std::sqrt(state.covariance.block<3>(at::kGyroBias, at::kGyroBias).trace() / 3);
  const Mat<9, 4> on_scales = into.lazyProduct(on_scale(sum, state.bias, bias_sigma));

  Mat<9> carried = Mat<9>::Identity();
  carried.block<3, 3>(at::kPosition, at::kAttitude) = 0.5 * dt * dt * skew(gravity_vector());
  carried.block<3, 3>(at::kPosition, at::kVelocity) = dt * Mat3::Identity();
  carried.block<3, 3>(at::kVelocity, at::kAttitude) = dt * skew(gravity_vector());

  state.rows.clear();
  state.rows.assign(at::kAttitude, on(at::kAttitude, carried), on(at::kGyroBias, on_bias),
                    on(at::kGyroScale, on_scales));
  // The wind stays put while the heading's error grows, so its invariant error moves the other way.
  const Vec2 against_heading(state.wind.y(), -state.wind.x());
  state.rows.assign(at::kWind, on(at::kWind, Mat2::Identity()),
                    on(at::kGyroBias, against_heading * on_bias.row(2)),
                    on(at::kGyroScale, against_heading * on_scales.row(2)));
  state.covariance.assign(state.rows);
  const Mat<9> half = into.lazyProduct(sum.covariance);
  state.covariance.add<9>(at::kAttitude, half.lazyProduct(into.transpose()));
  for (int axis = 0; axis < 3; ++axis) {
    state.covariance.add(at::kGyroBias + axis, square(noise.gyro_walk) * dt);
    state.covariance.add(at::kAccelBias + axis, square(noise.accel_walk) * dt);
  }
  state.pose = {renormalised(next.pose.rotation), next.pose.position};
  state.velocity = next.velocity;
}

}  // namespace

void propagate(FilterState& state, const ImuSpan& imu, const ImuNoise& noise, Nanoseconds time) {
  while (state.time < time) {
    // A gap in the samples is taken whole, so that its noise is that of a gap.
    const auto later = imu.between(state.time + kLongestStep, time);
    const Nanoseconds end = later.empty() ? time : later.front().time;
    step(state, preintegrate(imu, state.time, end, state.bias, &noise), noise);
    state.time = end;
  }
}

Motion predict(const FilterState& state, const ImuSpan& imu, Nanoseconds time) {
  if (time >= state.time) return moved(state, preintegrate(imu, state.time, time, state.bias));
  const Preintegration sum = preintegrate(imu, time, state.time, state.bias);
  const Mat3 rotation = state.pose.rotation * sum.rotation.transpose();
  const double dt = sum.seconds;
  const Vec3 velocity = state.velocity - dt * gravity_vector() - rotation * sum.velocity;
  return {{rotation,
           state.pose.position - dt * velocity - 0.5 * dt * dt * gravity_vector() - rotation * sum.position},
          velocity};
}

CameraPose predict_camera(const FilterState& state, const ImuSpan& imu, Nanoseconds time) {
  const Motion body = predict(state, imu, time);
  const Transform camera = body.pose * state.mount.imu_T_camera;
  const Vec3 rate = body.pose.rotation * state.bias.rate(imu.mean(time - kRateSpan, time));
  const Vec3 velocity = body.velocity + rate.cross(camera.position - body.pose.position);
  return {camera, camera.rotation.transpose() * rate, camera.rotation.transpose() * velocity};
}

void clone_camera(FilterState& state, const ImuSpan& imu, Nanoseconds time, double time_sigma_s, int slot) {
  const CameraPose& camera = state.clones[slot] = predict_camera(state, imu, time);
  const Vec3 rate = camera.rotation * camera.rate, velocity = camera.rotation * camera.velocity;
  const Mat3 attitude = camera.rotation * state.mount.imu_T_camera.rotation.transpose();

  // A turn about the camera's own centre, as an invariant error.
  Mat<6, 3> turn;
  turn << Mat3::Identity(), skew(camera.position);
  Mat<6, 3> shift = Mat<6, 3>::Zero();
  shift.bottomRows<3>().setIdentity();
  const Vec<6> on_time = turn * rate + shift * velocity;
  state.rows.clear();
  state.rows.assign(at::clone(slot), on(at::kAttitude, Mat<6>::Identity()),
                    on(at::kVelocity, to_seconds(time - state.time) * shift),
                    on(at::kCameraRotation, turn * attitude), on(at::kTimeOffset, on_time),
                    on(at::kLeverArm, shift * attitude));
  state.covariance.assign(state.rows);
  state.covariance.add<6>(at::clone(slot), square(time_sigma_s) * on_time * on_time.transpose());
}

Mat3 turn_between(const ImuSpan& imu, Nanoseconds from, Nanoseconds to, const Vec3& gyro_bias) {
  if (from == to) return Mat3::Identity();
  return from < to ? imu.turn(from, to, gyro_bias) : Mat3(imu.turn(to, from, gyro_bias).transpose());
}

void place_views(FilterState& state, const ImuSpan& imu, const FrameSet& set, Nanoseconds time, int slot) {
  for (int camera = 1; camera < state.further.cameras(); ++camera) {
    const FrameInput& frame = set.frames[camera];
    const Nanoseconds delay =
        frame.missing ? 0 : frame.time - set.time + to_nanoseconds(state.further.lag_s(camera));
    state.further.place(slot, camera,
                        delay == 0 ? state.clones[slot] : predict_camera(state, imu, time + delay),
                        to_seconds(delay));
  }
}

}  // namespace dunlin
