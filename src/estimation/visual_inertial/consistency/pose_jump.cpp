#include "estimation/visual_inertial/consistency/pose_jump.hpp"

#include <Eigen/Cholesky>

#include "estimation/visual_inertial/consistency/reopening.hpp"
#include "estimation/visual_inertial/visual/landmark_gate.hpp"

namespace dunlin {
namespace {

constexpr int kLeastLandmarks = 8;
constexpr double kFailingShare = 0.5, kAgreeingShare = 0.7;

class LandmarkFit {
 public:
  LandmarkFit(const FilterState& state, const Sightings& sightings, double noise, int camera)
      : state_(state), sightings_(sightings), noise_(noise), camera_(camera) {}

  template <class Visit>
  void for_each(const CameraPose& camera, const Visit& visit) const {
    for (std::size_t i = 0; i < state_.landmarks.size(); ++i) {
      const Sighting* seen = find_sighting(sightings_, state_.landmarks[i].id);
      if (seen == nullptr || seen->camera != camera_) continue;
      if (const auto fit = reproject_landmark(state_, i, camera, *seen, noise_)) visit(i, *fit);
    }
  }

  /// Robust Gauss-Newton, from a wide loss to a narrow one. Returns how many landmarks then pass.
  int refine(CameraPose& camera, bool may_shift) const {
    int passing = 0;
    for (const double width : {1e6, 1e3, 1e2, 10.0, 3.0, 3.0}) {
      Mat<6> normal = 1e-9 * Mat<6>::Identity();
      Vec<6> pull = Vec<6>::Zero();
      passing = 0;
      for_each(camera, [&](std::size_t, const Reprojection& fit) {
        Mat<2, 6> slope = fit.on_viewer;
        slope.leftCols<3>() += slope.rightCols<3>() * skew(camera.position);
        if (!may_shift) slope.rightCols<3>().setZero();
        const double weight = 1 / (1 + fit.residual.squaredNorm() / width);
        normal += weight * slope.transpose() * slope;
        pull += weight * slope.transpose() * fit.residual;
        passing += fit.residual.squaredNorm() < landmark_gate() ? 1 : 0;
      });
      const Vec<6> step = normal.llt().solve(pull);
      camera.rotation = exp_rotation(step.head<3>()) * camera.rotation;
      camera.position += step.tail<3>();
    }
    return passing;
  }

 private:
  const FilterState& state_;
  const Sightings& sightings_;
  double noise_;
  int camera_;
};

// Over a far or flat scene a shift looks like a turn, and a turn alone is the likelier fault.
std::optional<PoseJump> agreed_jump(const LandmarkFit& landmarks, const CameraPose& predicted, int seen) {
  for (const bool may_shift : {false, true}) {
    CameraPose camera = predicted;
    if (landmarks.refine(camera, may_shift) < kAgreeingShare * seen) continue;
    return PoseJump{log_rotation(camera.rotation * predicted.rotation.transpose()).norm(),
                    (camera.position - predicted.position).norm()};
  }
  return std::nullopt;
}

}  // namespace

std::optional<PoseJump> find_pose_jump(const FilterState& state, int slot, const Sightings& sightings,
                                       double noise) {
  std::optional<PoseJump> jump;
  for (int camera = 0; camera < state.further.cameras(); ++camera) {
    const LandmarkFit landmarks(state, sightings, noise, camera);
    const CameraPose& predicted = state.view(slot, camera);
    int seen = 0, failing = 0;
    landmarks.for_each(predicted, [&](std::size_t index, const Reprojection& fit) {
      ++seen;
      state.rows.clear();
      failing += measure_landmark(state, index, slot, camera, fit, state.rows) > 1 ? 1 : 0;
    });
    if (seen < kLeastLandmarks) continue;
    if (failing < kFailingShare * seen) return std::nullopt;
    if (!jump) jump = agreed_jump(landmarks, predicted, seen);
  }
  return jump;
}

void allow_for(const PoseJump& jump, double seconds, FilterState& state) {
  constexpr double kLargestKick = 3;  // m/s
  reopen_motion(state, {jump.turn, jump.shift, std::min(jump.shift / seconds, kLargestKick)});
}

void reopen_causes(const PoseJump& jump, double seconds, double turn_rate, FilterState& state) {
  reopen(state, Suspect::gyro_bias, jump.turn / seconds);
  reopen(state, Suspect::rotation, jump.turn);
  reopen(state, Suspect::clock, jump.turn / (turn_rate + 1e-3));
}

}  // namespace dunlin
