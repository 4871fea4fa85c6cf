#include "estimation/flight_bundle/window.hpp"

#include <Eigen/LU>

#include "estimation/flight_bundle/scene_points.hpp"

namespace dunlin::flight_bundle {
namespace {

constexpr int kVelocityAt = 6, kBiasesAt = 9;  // in a keyframe's step

/// How far a keyframe's velocity is from the filter's, whatever has become of the heading.
struct VelocityMiss {
  VelocityMiss(const LoggedKeyframe& logged, const KeyframeState& state) {
    constexpr double kLeastSigma = 1e-3;  // m/s
    const Mat3 back =
        yaw_rotation(heading_between(state.world_T_imu.rotation, logged.state.world_T_imu.rotation));
    miss = back * state.velocity - logged.state.velocity;
    information = (logged.velocity_covariance + square(kLeastSigma) * Mat3::Identity()).inverse();
    jacobian.col(2) = back * skew(state.velocity).col(2);
    jacobian.middleCols<3>(kVelocityAt) = back;
  }
  [[nodiscard]] double surprise() const { return miss.dot(information * miss); }

  Vec3 miss;
  Mat3 information;
  Mat<3, kBiasesAt> jacobian = Mat<3, kBiasesAt>::Zero();
};

/// For how long the filter's velocity is taken to say nothing new. Through the IMU's gaps the bundle leans on
/// it too: it would shrink the scene, since a smaller path leaves less of the motion unmeasured.
double error_memory_s(const LoggedKeyframe& before, const LoggedKeyframe& keyframe) {
  constexpr double kAidedSeconds = 4, kUnaidedSeconds = 40;
  const bool patchy = before.mean.force_doubt > square(before.noise.accel);
  return keyframe.aiding.aided || patchy ? kAidedSeconds : kUnaidedSeconds;
}

/// A range shows the scale of the last few seconds. The filter then mends its position, but the velocities
/// that it gave stand, so the next one makes up for them.
Vec3 late_correction(const LoggedKeyframe& keyframe, double seconds) {
  constexpr double kMostSigmas = 10;  // more belongs to a distant past
  if (!keyframe.aiding.ranged) return Vec3::Zero();
  const double most = kMostSigmas * std::sqrt(keyframe.velocity_covariance.trace());
  return std::clamp(keyframe.aiding.overrun / seconds, -most, most) * keyframe.state.velocity.normalized();
}

class WindowBundle {
 public:
  explicit WindowBundle(std::span<const LoggedKeyframe> keyframes)
      : keyframes_(keyframes),
        rig_(keyframes.back()),
        rig_information_(rig_information(keyframes.back())),
        points_(keyframes) {
    for (const LoggedKeyframe& keyframe : keyframes) states_.push_back(keyframe.state);
    for (const LoggedKeyframe& keyframe : keyframes.first(keyframes.size() - 1))
      links_.emplace_back(keyframe.sum, keyframe.mean, keyframe.state, imu_parameters(keyframe.rig.mean.bias),
                          keyframe.noise);
  }

  WindowFit adjust() {
    constexpr int kMostSteps = 7;
    constexpr double kSettled = 0.05, kUnsettled = 0.5;  // as `step` returns
    std::optional<double> moved;
    for (int i = 0; i < kMostSteps; ++i) {
      points_.pose_views(states_, rig_);
      if (i == 0) points_.fit_points();
      points_.fit_points();
      moved = step();
      if (!moved) return {{}, "its equations were singular"};
      points_.learn_noise();
      if (i > 1 && *moved < kSettled) break;
    }
    const std::string_view why = *moved < kUnsettled ? trouble() : "it did not converge";
    return {std::move(states_), why};
  }

 private:
  // The filter's velocity stands for the flight before the window, and for the sensors that the bundle lacks.
  // Its error lasts, so a keyframe's counts only as a share of one measurement.
  void add_velocities(BandSystem& system) const {
    for (int k = 0; k < std::ssize(states_); ++k) {
      VelocityMiss velocity(keyframes_[k], states_[k]);
      double share = 1;
      if (k > 0) {
        share = keyframes_[k - 1].sum.seconds / error_memory_s(keyframes_[k - 1], keyframes_[k]);
        velocity.miss -= late_correction(keyframes_[k], keyframes_[k - 1].sum.seconds);
      }
      const Mat<kBiasesAt, 3> weighted = share * velocity.jacobian.transpose() * velocity.information;
      system.own(k).topLeftCorner<kBiasesAt, kBiasesAt>() += weighted.lazyProduct(velocity.jacobian);
      system.border(k).col(rig_.size()).head<kBiasesAt>() += weighted * velocity.miss;
    }
  }

  void add_priors(BandSystem& system) const {
    constexpr double kHeld = 1e8;
    const int end = rig_.size();
    system.corner().topLeftCorner(end, end) += rig_information_;
    system.corner().col(end).head(end) += rig_information_.lazyProduct(rig_.moved);
    const LoggedKeyframe& first = keyframes_.front();
    const Vec<6> weights = first.rig.sigma.head<6>().cwiseAbs2().cwiseInverse();
    Vec<6> away;
    away << states_[0].gyro_bias - first.state.gyro_bias, states_[0].accel_bias - first.state.accel_bias;
    system.own(0).diagonal().segment<6>(kBiasesAt) += weights;
    system.border(0).col(end).segment<6>(kBiasesAt) += weights.cwiseProduct(away);
    system.own(0).diagonal().segment<4>(2).array() += kHeld;  // the heading and the position
  }

  /// Returns how far it moved the velocities, in the filter's sigmas.
  std::optional<double> step() {
    BandSystem system(points_.reaches(), rig_.size());
    points_.linearise(system);
    for (int k = 0; k < std::ssize(links_); ++k)
      links_[k].linearise(k, states_[k], states_[k + 1], rig_.imu, system);
    add_velocities(system);
    add_priors(system);
    const std::optional<BandSystem::Reduced> reduced = system.eliminate();
    if (!reduced) return std::nullopt;
    const std::vector<Vec<BandSystem::kState>> steps = system.keyframe_steps(reduced->step);
    rig_.step(reduced->step);
    double moved = 0;
    for (std::size_t k = 0; k < states_.size(); ++k) {
      const VelocityMiss velocity(keyframes_[k], states_[k]);
      const Vec3 change = velocity.jacobian * steps[k].head<kBiasesAt>();
      moved += change.dot(velocity.information * change);
      states_[k] = states_[k].stepped(steps[k]);
    }
    moved = std::sqrt(moved / (3 * static_cast<double>(states_.size())));
    return std::isfinite(moved) ? std::optional(moved) : std::nullopt;
  }

  [[nodiscard]] std::string_view trouble() const {
    constexpr double kMostNoise = 10, kUsualShare = 0.75, kLeastShare = 0.3;
    // Chi-squares, of a link's 15 rows and a velocity's 3. Sound real recordings reach a third of each.
    constexpr double kUsualInertial = 25, kMostInertial = 200, kUsualApart = 12, kFarApart = 40;
    std::vector<double> inertial, apart, shares = points_.fitting_shares();
    for (std::size_t k = 0; k < links_.size(); ++k) {
      inertial.push_back(links_[k].residual(states_[k], states_[k + 1], rig_.imu).squaredNorm());
      apart.push_back(VelocityMiss(keyframes_[k], states_[k]).surprise());
    }
    if (!(points_.noise() < kMostNoise && median(shares) > kUsualShare && quantile(shares, 0) > kLeastShare))
      return "too many tracks did not fit it";
    if (!(median(inertial) < kUsualInertial && quantile(inertial, 1) < kMostInertial))
      return "the IMU and the pictures disagreed in it";
    if (!(median(apart) < kUsualApart && quantile(apart, 0.9) < kFarApart))
      return "it was further from the filter than the filter's sigmas allow";
    return {};
  }

  std::span<const LoggedKeyframe> keyframes_;
  std::vector<KeyframeState> states_;
  std::vector<KeyframeLink> links_;
  BundleRig rig_;
  Eigen::MatrixXd rig_information_;
  ScenePoints points_;
};

}  // namespace

WindowFit adjust_window(std::span<const LoggedKeyframe> keyframes) {
  return WindowBundle(keyframes).adjust();
}

}  // namespace dunlin::flight_bundle
