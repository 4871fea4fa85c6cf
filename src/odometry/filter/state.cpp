#include "odometry/filter/state.hpp"

namespace dunlin {
namespace {

template <int Size = 3>
Vec<Size> part(std::span<const double> error, int index) {
  return Eigen::Map<const Vec<Size>>(&error[index]);
}

void correct_pose(Transform& pose, std::span<const double> error, int index) {
  const Vec3 angle = part(error, index);
  const Mat3 turn = exp_rotation(angle);
  pose.rotation = renormalised(turn * pose.rotation);
  pose.position = turn * pose.position + left_jacobian(angle) * part(error, index + 3);
}

void correct_frame(LevelFrame& frame, std::span<const double> error, int index) {
  const Vec3 angle(0, 0, error[index]);
  frame.heading += angle.z();
  frame.position = exp_rotation(angle) * frame.position + left_jacobian(angle) * part(error, index + 1);
}

}  // namespace

FilterState::FilterState(int clone_slots, int max_landmarks)
    : clones(clone_slots), covariance(at::clone(clone_slots) + 3 * max_landmarks) {
  landmarks.reserve(max_landmarks);
  covariance.resize(landmark_at(0));
}

void FilterState::reserve(int max_landmarks) {
  const int states = landmark_at(max_landmarks);
  covariance.reserve(states, at::kClones);
  rows.reserve(states);
  scale_keeper_.reserve(states);
}

void FilterState::update(const Rows& measured, const Pace& pace) {
  if (measured.size() > 0) scale_keeper_.correct(*this, covariance.update(measured, kept), pace);
}

void FilterState::correct(std::span<const double> error) {
  const Vec3 angle = part(error, at::kAttitude);
  correct_pose(pose, error, at::kAttitude);
  velocity = exp_rotation(angle) * velocity + left_jacobian(angle) * part(error, at::kVelocity);
  bias.gyro += part(error, at::kGyroBias);
  bias.accel += part(error, at::kAccelBias);
  Mat3& imu_R_camera = mount.imu_T_camera.rotation;
  imu_R_camera = renormalised(exp_rotation(part(error, at::kCameraRotation)) * imu_R_camera);
  mount.time_offset_s += error[at::kTimeOffset];
  wind = yaw_rotation(angle.z()).topLeftCorner<2, 2>() * wind + part<2>(error, at::kWind);
  sensors += part<kSensorStates>(error, at::kSensors);
  correct_frame(origin, error, at::kOrigin);
  correct_frame(previous, error, at::kPrevious);
  optics += part<kOptics>(error, at::kOptic);
  for (int slot = 0; slot < std::ssize(clones); ++slot) correct_pose(clones[slot], error, at::clone(slot));
  for (std::size_t i = 0; i < landmarks.size(); ++i) landmarks[i].point += part(error, landmark_at(i));
}

void FilterState::remove_landmark(std::size_t index) {
  const std::size_t last = landmarks.size() - 1;
  if (index != last) {
    rows.clear();
    rows.assign(landmark_at(index), on(landmark_at(last), Mat3::Identity()));
    covariance.assign(rows);
    landmarks[index] = landmarks[last];
  }
  landmarks.pop_back();
  covariance.resize(landmark_at(last));
}

Mat3 FilterState::velocity_covariance() const {
  rows.clear();
  rows.assign(0, on(at::kAttitude, -skew(velocity)), on(at::kVelocity, Mat3::Identity()));
  return covariance.of<3>(rows, 0);
}

bool FilterState::finite() const {
  double sum = pose.position.sum() + pose.rotation.sum() + velocity.sum() + origin.position.sum();
  for (int i = 0; i < at::kClones; ++i) sum += covariance(i, i);
  return std::isfinite(sum + mount.time_offset_s);
}

}  // namespace dunlin
