#include "estimation/visual_inertial/filter/keyframe.hpp"

namespace dunlin {
namespace {

// From an invariant error (turn, shift) to the plain one of a point: x, y, z and heading.
Mat<4, 6> plain_error_at(const Vec3& point) {
  Mat<4, 6> jacobian = Mat<4, 6>::Zero();
  jacobian.topLeftCorner<3, 3>() = -skew(point);
  jacobian.topRightCorner<3, 3>().setIdentity();
  jacobian(3, 2) = 1;
  return jacobian;
}

// `target` in the frame `base`, whose errors are at `base_at`. `moves` says that the target is the IMU,
// and not the current keyframe, which has no error.
RelativePose seen_from(const FilterState& state, const LevelFrame& base, int base_at,
                       const LevelFrame& target, bool moves) {
  Mat<4> into_base = Mat<4>::Identity();
  into_base.topLeftCorner<3, 3>() = yaw_rotation(-base.heading);
  const Mat<4, 6> jacobian = into_base * plain_error_at(target.position);
  state.rows.clear();
  state.rows.assign(0, on(at::kAttitude, (moves ? 1.0 : 0.0) * jacobian),
                    on(base_at, (base_at >= 0 ? -1.0 : 0.0) * jacobian.rightCols<4>()));
  return {{wrap_angle(target.heading - base.heading), base.transform().inverse() * target.position},
          state.covariance.of<4>(state.rows, 0)};
}

LevelFrame under_imu(const FilterState& state) {
  return {heading_of(state.pose.rotation), state.pose.position};
}

}  // namespace

double heading_of(const Mat3& rotation) {
  if (std::abs(rotation(2, 0)) < 0.9) return std::atan2(rotation(1, 0), rotation(0, 0));
  return std::atan2(-rotation(0, 1), rotation(1, 1));
}

void move_keyframe(FilterState& state) {
  const LevelFrame keyframe = under_imu(state);
  const Transform new_T_old = keyframe.transform().inverse();
  const Mat3& rotation = new_T_old.rotation;

  // Every pose's error is carried into the new frame, and loses the IMU's error of heading and position.
  Mat<6> carried = Mat<6>::Zero();
  carried.topLeftCorner<3, 3>() = carried.bottomRightCorner<3, 3>() = rotation;
  carried.bottomLeftCorner<3, 3>() = -rotation * skew(keyframe.position);
  Mat<6> removed = -carried;
  removed.topRows<2>().setZero();

  Rows& rows = state.rows;
  rows.clear();
  rows.assign(at::kAttitude, on(at::kAttitude, carried + removed));
  rows.assign(at::kVelocity, on(at::kVelocity, rotation));
  rows.assign(at::kWind, on(at::kWind, rotation.topLeftCorner<2, 2>()));
  rows.assign(at::kOrigin, on(at::kOrigin, carried.bottomRightCorner<4, 4>()),
              on(at::kAttitude, removed.bottomRows<4>()));
  constexpr int kGround = at::kSensors + kGroundLevel;
  rows.assign(kGround, on(kGround, 1), on(at::kAttitude, removed.bottomRows<1>()));
  rows.assign(at::kPrevious, on(at::kAttitude, removed.bottomRows<4>()));
  for (int slot = 0; slot < std::ssize(state.clones); ++slot) {
    rows.assign(at::clone(slot), on(at::clone(slot), carried), on(at::kAttitude, removed));
    static_cast<Transform&>(state.clones[slot]) = new_T_old * state.clones[slot];
  }
  state.covariance.assign(rows);
  state.further.change_frame(new_T_old);

  state.pose = {rotation * state.pose.rotation, Vec3::Zero()};
  state.velocity = rotation * state.velocity;
  state.wind = rotation.topLeftCorner<2, 2>() * state.wind;
  state.sensors[kGroundLevel] -= keyframe.position.z();
  state.origin = {wrap_angle(state.origin.heading - keyframe.heading), new_T_old * state.origin.position};
  state.previous = {-keyframe.heading, new_T_old.position};
}

RelativePose last_edge(const FilterState& state) {
  return seen_from(state, state.previous, at::kPrevious, {}, false);
}

RelativePose from_keyframe(const FilterState& state) {
  return seen_from(state, {}, -1, under_imu(state), true);
}

RelativePose from_origin(const FilterState& state) {
  return seen_from(state, state.origin, at::kOrigin, under_imu(state), true);
}

}  // namespace dunlin
