#include "estimation/photogrammetry/results/lone_photo.hpp"

#include "core/sensors/ground_evidence.hpp"
#include "core/sensors/sighting.hpp"
#include "estimation/photogrammetry/results/network_errors.hpp"
#include "perception/map_matching/matching/matcher.hpp"

namespace dunlin::photogrammetry {
namespace {

// From the camera. Nothing for a ray that is too shallow to trust.
std::optional<Vec3> ground_along(const Vec3& camera, const Vec3& ray, const AssumedGround& ground) {
  constexpr double kLeastSlope = 0.25;
  constexpr int kSteps = 8;
  if (ray.z() < kLeastSlope * ray.norm()) return std::nullopt;
  double depth = ground.down_at(camera) - camera.z();
  for (int step = 0; step < kSteps && depth > 0; ++step)
    depth = (depth + ground.down_at(camera + depth / ray.z() * ray) - camera.z()) / 2;
  return depth > 0 ? std::optional<Vec3>(depth / ray.z() * ray) : std::nullopt;
}

std::optional<map_matching::GroundPatch> assumed_patch(const Transform& pose, const Frame& picture,
                                                       const CameraCalibration& lens,
                                                       const AssumedGround& ground) {
  constexpr int kRays = 8;  // each way
  constexpr double kDepthSigma = 0.01;
  const CameraModel camera(lens);
  Scene scene{.camera = {pose.rotation}};
  for (int i = 0; i < kRays; ++i) {
    for (int j = 0; j < kRays; ++j) {
      const auto ray = camera.unproject({(i + 0.5) * lens.width / kRays, (j + 0.5) * lens.height / kRays});
      if (const auto hit =
              ray ? ground_along(pose.position, pose.rotation * lift(*ray), ground) : std::nullopt)
        scene.points.push_back({*hit, kDepthSigma});
    }
  }
  const std::optional<double> depth = map_matching::usual_depth(scene.points);
  const auto surface = depth ? map_matching::Surface::fit(scene.points, *depth) : std::nullopt;
  return surface ? map_matching::Orthorectifier(lens).rectify(picture, scene, *surface) : std::nullopt;
}

// With no other view to confirm it, it must be well above chance.
std::optional<map_matching::Fit> clear_fit(const map_matching::GroundPatch& patch, const SolvedView& view,
                                           const map_matching::PictureLayer& orthophoto) {
  constexpr double kClear = 1.3 * map_matching::kCredible, kSearchShare = 0.15;
  const double radius =
      3 * std::sqrt(view.covariance(0, 0) + view.covariance(1, 1)) + kSearchShare * patch.extent();
  std::optional<map_matching::Fit> best;
  for (const double scale : {1.0, 0.92, 1.08, 0.84, 1.17}) {
    const map_matching::Matches found = match(patch, orthophoto,
                                              {{view.world_T_camera.position.head<2>(), 0, scale},
                                               radius,
                                               std::min(3 * std::sqrt(view.covariance(5, 5)), kPi)});
    if (found.verdict == map_matching::Matches::Verdict::found &&
        found.fits.front().strength > (best ? best->strength : kClear))
      best = found.fits.front();
  }
  return best;
}

}  // namespace

bool place_on_orthophoto(SolvedView& view, const Frame& picture, const CameraCalibration& lens,
                         const AssumedGround& ground, const map_matching::PictureLayer& orthophoto) {
  constexpr double kLeastWarp = 0.5, kWarpShare = 0.01;  // of the patch: its relief, and the lens
  const std::optional<map_matching::GroundPatch> patch =
      assumed_patch(view.world_T_camera, picture, lens, ground);
  const std::optional<map_matching::Fit> fit = patch ? clear_fit(*patch, view, orthophoto) : std::nullopt;
  if (!fit) return false;

  // A Kalman update on four points of the ground, about the heading that matched, which may be far off.
  const Mat3 turn = yaw_rotation(fit->map_S_patch.turn);
  Vec<6> change = -wrap_angle(fit->map_S_patch.turn) * Vec<6>::Unit(5);
  Mat<6> covariance = view.covariance;
  covariance(2, 2) +=
      square(patch->depth(fit->focus)) * (square(ground.relief_share) + square(view.focal_sigma));
  const double variance = 4 * (fit->covariance(0, 0) + fit->covariance(1, 1) + square(kLeastWarp) +
                               square(kWarpShare * patch->extent()));
  for (const Vec2& quarter : {Vec2(1, 1), Vec2(1, -1), Vec2(-1, 1), Vec2(-1, -1)}) {
    const Vec2 spot = fit->focus + patch->extent() / 4 * quarter;
    const Vec3 reach = turn * Vec3(spot.x(), spot.y(), patch->depth(spot));
    const Vec2 miss = fit->map_S_patch * spot - (view.world_T_camera.position + reach).head<2>();
    for (const int axis : {0, 1}) {
      const Vec3 on_ground = Vec3::Unit(axis) - reach[axis] / reach.z() * Vec3::UnitZ();
      const Vec<6> slope = (Vec<6>() << on_ground, skew(reach) * on_ground).finished();
      const Vec<6> spread = covariance * slope, gain = spread / (slope.dot(spread) + variance);
      change += gain * (miss[axis] - slope.dot(change));
      covariance -= gain * spread.transpose();
    }
  }
  view.world_T_camera = {exp_rotation(change.tail<3>()) * turn * view.world_T_camera.rotation,
                         view.world_T_camera.position + change.head<3>()};
  covariance.diagonal().head<2>().array() += square(kMapShiftSigma);
  view.covariance = view.own = covariance;
  view.shared = error_of_camera(view.world_T_camera.position, covariance, view.focal_sigma);
  return true;
}

}  // namespace dunlin::photogrammetry
