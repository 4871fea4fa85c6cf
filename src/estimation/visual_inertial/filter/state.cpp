#include "estimation/visual_inertial/filter/state.hpp"

namespace dunlin {
namespace {

template <int Size = 3>
Vec<Size> part(std::span<const double> error, int index) {
  return Eigen::Map<const Vec<Size>>(&error[index]);
}

void correct_pose(Transform& pose, std::span<const double> error, int index) {
  dunlin::correct_pose(pose, part(error, index), part(error, index + 3));
}

void correct_frame(LevelFrame& frame, std::span<const double> error, int index) {
  const Vec3 angle(0, 0, error[index]);
  frame.heading += angle.z();
  frame.position = exp_rotation(angle) * frame.position + left_jacobian(angle) * part(error, index + 1);
}

}  // namespace

FilterState::FilterState(int clone_slots, int max_landmarks, std::vector<CameraLink> links)
    : clones(clone_slots),
      further(std::move(links), clone_slots, at::clone(clone_slots)),
      covariance(at::clone(clone_slots) + further.states() + 3 * max_landmarks),
      kept(further.cameras() > 1 ? at::clone(clone_slots) + further.states() : at::kClones) {
  landmarks.reserve(max_landmarks);
  covariance.resize(landmark_at(0));
}

void FilterState::reserve(int max_landmarks) {
  const int states = landmark_at(max_landmarks);
  covariance.reserve(states, at::kClones + further.states());
  rows.reserve(states);
  moved_.reserve(states);
  scale_keeper_.reserve(states);
}

void FilterState::update(const Rows& measured, const Pace& pace) {
  if (measured.size() == 0 && moved_.empty()) return;
  const RigMatrix before = rig_covariance();
  const std::span<const double> error = covariance.update(measured, kept, moved_);
  record_corrections(error, before);
  scale_keeper_.correct(*this, error, moved_, pace);
  moved_.clear();
}

double FilterState::relinearise(const Rows& measured) {
  const std::span<const double> error = covariance.estimate(measured, kept, moved_);
  double change = 0;
  for (int i = 0; i < measured.size(); ++i)
    change += square(measured.dot(i, error.data()) - (moved_.empty() ? 0 : measured.dot(i, moved_.data())));
  if (!std::isfinite(change)) return 0;
  const std::span<const double> whole = scale_keeper_.correct(*this, error, moved_, {});
  moved_.assign(whole.begin(), whole.end());
  return change;
}

void FilterState::add_landmark(const Landmark& landmark, const Rows& dependence, const Mat3& noise) {
  const int target = landmark_at(landmarks.size());
  landmarks.push_back(landmark);
  covariance.resize(target + 3);
  covariance.assign(dependence);
  covariance.add<3>(target, noise);
  for (int axis = 0; axis < 3 && !moved_.empty(); ++axis)
    moved_.push_back(dependence.dot(axis, moved_.data()));
}

void FilterState::record_corrections(std::span<const double> error, const RigMatrix& before) {
  for (int i = 0; i < rig_at::kSize; ++i) {
    const int a = at::rig(i);
    if (kept[a] == 1) continue;
    corrections.sum[i] += error[a] / (1 - kept[a]);
    for (int j = 0; j < rig_at::kSize; ++j) {
      const int b = at::rig(j);
      corrections.covariance(j, i) += (before(j, i) - covariance(a, b)) / (1 - kept[a] * kept[b]);
    }
  }
}

void FilterState::learn_rig(bool moving) {
  constexpr double kOriginKept = 0.2, kOpticsKept = 0.5;
  std::fill_n(&kept[at::kOrigin], 4, kOriginKept);
  std::fill_n(&kept[at::kOptic], kOptics, moving ? kOpticsKept : 1);
  std::fill(&kept[at::kCameraRotation], &kept[at::kRig + rig_at::kAccelScale], moving ? 0 : 1);
  std::fill_n(&kept[at::kLeverArm], 3, moving ? 0 : 1);
  for (int camera = 1; camera < further.cameras(); ++camera) {
    // A pair's rows must match, which shows its rotation and lens even at rest.
    const bool paired = further.link(camera).paired;
    double* own = &kept[further.at(camera)];
    std::fill(own + link_at::kTurn, own + link_at::kShift, moving || paired ? 0 : 1);
    std::fill(own + link_at::kShift, own + link_at::kOptic, moving ? 0 : 1);
    std::fill(own + link_at::kOptic, own + link_at::kSize, paired ? 0 : moving ? kOpticsKept : 1);
  }
}

LinkBelief FilterState::link_belief(int camera) const {
  const int index = further.at(camera);
  return {further.link(camera),
          covariance.block<link_at::kSize>(index, index).diagonal().cwiseAbs().cwiseSqrt()};
}

RigMatrix FilterState::rig_covariance() const {
  RigMatrix result;
  for (int i = 0; i < rig_at::kSize; ++i) {
    for (int j = 0; j < rig_at::kSize; ++j) result(j, i) = covariance(at::rig(i), at::rig(j));
  }
  return result;
}

void FilterState::correct(std::span<const double> error) {
  const Vec3 angle = part(error, at::kAttitude);
  correct_pose(pose, error, at::kAttitude);
  velocity = exp_rotation(angle) * velocity + left_jacobian(angle) * part(error, at::kVelocity);
  correct_rig(bias, mount, &error[at::kRig]);
  wind = yaw_rotation(angle.z()).topLeftCorner<2, 2>() * wind + part<2>(error, at::kWind);
  sensors += part<kSensorStates>(error, at::kSensors);
  correct_frame(origin, error, at::kOrigin);
  correct_frame(previous, error, at::kPrevious);
  optics += part<kOptics>(error, at::kOptic);
  for (int slot = 0; slot < std::ssize(clones); ++slot) {
    correct_pose(clones[slot], error, at::clone(slot));
    further.correct_views(slot, part<6>(error, at::clone(slot)), part(error, at::kVelocity), error.data());
  }
  further.correct_links(error.data());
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
