#include "estimation/visual_inertial/filter/camera_link.hpp"

#include <algorithm>
#include <cmath>

namespace dunlin {

void CameraLink::correct(const double* error) {
  parent_T_camera.rotation =
      renormalised(parent_T_camera.rotation * exp_rotation(Vec3(error + link_at::kTurn)));
  parent_T_camera.position += Vec3(error + link_at::kShift);
  lag_s += error[link_at::kLag];
  optics += Optics(error + link_at::kOptic);
}

LinkVector CameraLink::operator-(const CameraLink& other) const {
  LinkVector error;
  error << log_rotation(other.parent_T_camera.rotation.transpose() * parent_T_camera.rotation),
      parent_T_camera.position - other.parent_T_camera.position, lag_s - other.lag_s, optics - other.optics;
  return error;
}

LinkVector usual_sigmas(const CameraLink& link) {
  const RigVector alone = usual_sigmas();
  LinkVector sigmas;
  sigmas << alone.segment<3>(rig_at::kCameraRotation), 2 * alone.segment<3>(rig_at::kLeverArm),
      alone[rig_at::kTimeOffset], alone.tail<kOptics>();
  if (!link.paired) return sigmas;
  // A pair that was calibrated as one keeps its rows to about a third of a pixel.
  constexpr double kTurn = radians(0.04), kShareOfBaseline = 0.002, kLag = 5e-4, kShareOfLens = 0.2;
  sigmas.segment<3>(link_at::kTurn).fill(kTurn);
  sigmas.segment<3>(link_at::kShift).fill(kShareOfBaseline * link.parent_T_camera.position.norm());
  sigmas[link_at::kLag] = kLag;
  sigmas.tail<kOptics>() *= kShareOfLens;
  return sigmas;
}

LinkVector fault_sigmas(const CameraLink& link) {
  const RigVector alone = fault_sigmas();
  LinkVector sigmas;
  sigmas << alone.segment<3>(rig_at::kCameraRotation), Vec3::Constant(0.2), alone[rig_at::kTimeOffset],
      alone.tail<kOptics>();
  if (!link.paired) return sigmas;
  constexpr double kTurn = radians(2), kShareOfBaseline = 0.3, kShareOfLens = 0.3;
  sigmas.segment<3>(link_at::kTurn).fill(kTurn);
  sigmas.segment<3>(link_at::kShift).fill(kShareOfBaseline * link.parent_T_camera.position.norm());
  sigmas.tail<kOptics>() *= kShareOfLens;
  return sigmas;
}

void widen(LinkBelief& belief, LinkGroups groups) {
  const LinkVector wide = fault_sigmas(belief.mean);
  for (const LinkGroup& group : kLinkGroups) {
    if (groups[group.id])
      belief.sigma.segment(group.first, group.size) = wide.segment(group.first, group.size);
  }
}

// If the prior is right, an estimate moves with the variance that it loses. That holds however tight the
// prior is.
LinkVerdict judge_link(const LinkBelief& prior, const LinkBelief& posterior) {
  constexpr double kAccusedSigmas = 6, kRivalShare = 0.75, kLeastLearnt = 0.005, kToleratedSigmas = 3;
  // Real tracks share errors, which move an estimate by this much of its sigma and teach it nothing.
  constexpr double kIdleShare = 0.15;
  const LinkVector moved = posterior.mean - prior.mean,
                   tolerated = kToleratedSigmas * usual_sigmas(prior.mean);
  LinkVerdict verdict;
  std::array<double, LinkGroup::count> sigmas{};
  for (const LinkGroup& group : kLinkGroups) {
    for (int i = group.first; i < group.first + group.size; ++i) {
      const double variance = square(prior.sigma[i]), learnt = variance - square(posterior.sigma[i]);
      if (!(learnt > kLeastLearnt * variance)) continue;
      const double error = moved[i] * variance / learnt,
                   surprise = std::abs(moved[i]) / std::sqrt(learnt + square(kIdleShare) * variance);
      if (std::abs(error) < tolerated[i] || surprise < kRivalShare * kAccusedSigmas) continue;
      verdict.error[i] = error;
      sigmas[group.id] = std::max(sigmas[group.id], surprise);
    }
  }
  const double most = std::ranges::max(sigmas);
  for (const LinkGroup& group : kLinkGroups)
    verdict.accused[group.id] = most > kAccusedSigmas && sigmas[group.id] > kRivalShare * most;
  return verdict;
}

// A turn towards the other camera, or a shift of the lens's centre that way, adds to every disparity.
double range_sigma(const CameraLink& link, const Mat<link_at::kSize>& covariance, double inverse_depth) {
  const Vec3& baseline = link.parent_T_camera.position;
  const Vec2 along = baseline.head<2>().normalized() / (baseline.norm() * inverse_depth);
  LinkVector slope = LinkVector::Zero();
  slope.segment<2>(link_at::kTurn) = Vec2(along.y(), -along.x());
  slope.segment<2>(link_at::kOptic + kCentreX) = along;
  slope.segment<3>(link_at::kShift) = -baseline / baseline.squaredNorm();
  return std::sqrt(slope.dot(covariance * slope));
}

}  // namespace dunlin
