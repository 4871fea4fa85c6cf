#include "commands/footage/pixel_caster.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>

#include "core/math/statistics.hpp"
#include "core/sensors/sighting.hpp"
#include "mapping/objects/foot.hpp"

namespace dunlin {

struct PixelCaster::Aim {
  /// The range to the ground along a ray, if that lay so many metres lower.
  using Surface = std::function<std::optional<double>(const terrain::Ray&, double)>;
  struct Doubts {
    Mat<6> pose;
    double sight = 0, focal = 0, ground = 0;  // sigmas: in radians, as a share, in metres
  };

  const SolvedView& view;
  Vec2 seen;
  double jitter, bias;  // radians

  [[nodiscard]] terrain::Ray ray(const Vec2& through) const {
    return {view.world_T_camera.position, view.world_T_camera.rotation * lift(through).normalized()};
  }

  /// An unscented transform on the surface itself, so that the edge of a roof or a ridge widens it. Nothing
  /// if some of those errors would make the ray miss.
  [[nodiscard]] std::optional<objects::Located> spread(const Surface& surface, Doubts doubts) const {
    constexpr double kSpread = std::numbers::sqrt3, kWeight = 1.0 / 6, kWideYaw = 0.3;
    constexpr int kYaw = 5, kSight = 6, kFocal = 8, kGround = 9, kErrors = 10;
    const auto hit = [&](const Vec<kErrors>& error) -> std::optional<Vec3> {
      terrain::Ray moved = ray(seen * std::exp(error[kFocal]) + error.segment<2>(kSight));
      moved = {moved.origin + error.head<3>(), exp_rotation(error.segment<3>(3)) * moved.direction};
      const std::optional<double> range = surface(moved, error[kGround]);
      return range ? std::optional(moved.at(*range)) : std::nullopt;
    };
    const std::optional<Vec3> centre = hit(Vec<kErrors>::Zero());
    if (!centre) return std::nullopt;
    objects::Located located{*centre, Mat3::Zero()};
    if (const double variance = doubts.pose(kYaw, kYaw); variance > square(kWideYaw)) {
      // It may be anywhere on an arc, which no few points span.
      const double radius2 = (*centre - view.world_T_camera.position).head<2>().squaredNorm();
      located.covariance.topLeftCorner<2, 2>() =
          2 * radius2 * (1 - std::exp(-variance / 2)) * Mat2::Identity();
      doubts.pose.row(kYaw).setZero();
      doubts.pose.col(kYaw).setZero();
    }
    const Eigen::LDLT<Mat<6>> factors(doubts.pose);
    Mat<kErrors> root = Mat<kErrors>::Zero();
    root.topLeftCorner<6, 6>() =
        factors.transpositionsP().transpose() *
        Mat<6>(Mat<6>(factors.matrixL()) * factors.vectorD().cwiseMax(0).cwiseSqrt().asDiagonal());
    root.diagonal().tail<4>() << doubts.sight, doubts.sight, doubts.focal, doubts.ground;
    for (int axis = 0; axis < kErrors; ++axis) {
      if (root.col(axis).isZero(0)) continue;
      for (const double side : {-kSpread, kSpread}) {
        const std::optional<Vec3> moved = hit(side * root.col(axis));
        if (!moved) return std::nullopt;
        located.covariance += kWeight * (*moved - *centre) * (*moved - *centre).transpose();
      }
    }
    return located;
  }

  [[nodiscard]] std::optional<CastPixel> cast(const Surface& surface, const Doubts& lasting,
                                              GroundSource source) const {
    constexpr double kRoughness = 0.1;  // of the ground's error, the share that changes from place to place
    const Mat<6> own = view.placed_by == PlacedBy::pictures ? view.own : Mat<6>::Zero();
    const auto changing = spread(surface, {own, jitter, 0, kRoughness * lasting.ground}),
               whole = spread(surface, lasting);
    if (!changing || !whole) return std::nullopt;
    return CastPixel{*changing, whole->covariance, source};
  }

  static Surface on(const terrain::GroundPlane& plane) {
    return [plane](const terrain::Ray& ray, double lower) {
      return plane.meet({ray.origin - lower * Vec3::UnitZ(), ray.direction});
    };
  }
};

PixelCaster::PixelCaster(const Reconstruction& solved, std::span<const terrain::CloudPoint> cloud,
                         std::optional<ModelGround> model)
    : solved_(solved), model_(std::move(model)), level_(solved.take_off_down) {
  if (cloud.size() <= terrain::kPlanePoints) return;
  std::vector<terrain::Spot> spots;
  std::vector<double> downs;
  for (const terrain::CloudPoint& point : cloud) {
    spots.push_back({point.position, std::abs(point.sigma * point.way.normalized().z())});
    downs.push_back(point.position.z());
  }
  points_.emplace(std::move(spots));
  level_ = median(downs);

  // Steep places are few, and are where the large errors come from, so the tail sets it.
  constexpr std::size_t kSamples = 1000, kRank = 8;
  constexpr double kTwoSigmas = 0.95;
  std::vector<double> slopes;
  for (std::size_t i = 0; i < cloud.size(); i += cloud.size() / kSamples + 1) {
    const auto [other, distance] = points_->nearest(cloud[i].position.head<2>(), kRank);
    if (distance > 0)
      slopes.push_back(std::abs(cloud[other].position.z() - cloud[i].position.z()) / distance);
  }
  slope_sigma_ = quantile(slopes, kTwoSigmas) / 2;
}

std::optional<PixelCaster::MappedPatch> PixelCaster::patch_along(const terrain::Ray& ray) const {
  constexpr double kFarthest = 20'000, kStepShare = 0.4, kTouchingShare = 0.01;
  constexpr int kMostSteps = 100, kFits = 3;
  if (!points_) return std::nullopt;
  const auto gap_at = [&](double range) {
    const Vec3 point = ray.at(range);
    std::vector<double> downs;
    for (const std::size_t near : points_->around(point.head<2>()))
      downs.push_back((*points_)[near].position.z());
    return median(downs) - point.z();
  };
  // The points nearest to the camera may be those of a hillside that is above it.
  double range = 0;
  for (int step = 0; step < kMostSteps && range < kFarthest; ++step) {
    const double gap = gap_at(range);
    if (step > 0 && gap < kTouchingShare * range) break;
    range += std::max(kStepShare * std::abs(gap), kTouchingShare * range);
  }
  terrain::GroundPlane plane;
  for (int fit = 0; fit < kFits; ++fit) {
    plane = points_->plane_at(ray.at(range).head<2>());
    const std::optional<double> met = plane.meet(ray);
    if (!met) return std::nullopt;
    range = *met;
  }
  const Vec2 place = ray.at(range).head<2>();
  return MappedPatch{plane, points_->nearest(place).distance / range, points_->nearest(place, 2).distance};
}

std::optional<CastPixel> PixelCaster::on_terrain(const Aim& aim, const MappedPatch& patch) const {
  const SolvedView& view = aim.view;
  const terrain::GroundPlane& plane = patch.plane;
  const terrain::Ray ray = aim.ray(aim.seen);
  // A fit knows nothing of what lies between its points, where a roof or a gully gave none.
  const double sigma =
      std::hypot(plane.range_along(ray).value().share * (plane.down(ray.origin.head<2>()) - ray.origin.z()),
                 slope_sigma_ * patch.spacing);
  const bool tied = view.placed_by == PlacedBy::pictures;
  std::optional<CastPixel> cast = aim.cast(
      Aim::on(plane), {tied ? view.own : view.covariance, aim.bias, tied ? 0 : view.focal_sigma, sigma},
      GroundSource::terrain);
  if (cast) cast->lasting += (tied ? view.shared : solved_.common).at(cast->located.position);
  return cast;
}

std::optional<CastPixel> PixelCaster::on_model(const Aim& aim) const {
  const terrain::Ray ray = aim.ray(aim.seen);
  const std::optional<double> range = model_ ? model_->cast(ray, 0) : std::nullopt;
  if (!range) return std::nullopt;
  // Past the model's edge, the ground goes on level.
  const Vec3 hit = ray.at(*range);
  const Aim::Surface beyond = Aim::on({hit.head<2>(), {hit.z(), 0, 0}});
  const auto surface = [&](const terrain::Ray& moved, double lower) {
    const std::optional<double> met = model_->cast(moved, lower);
    return met ? met : beyond(moved, lower);
  };
  return aim.cast(surface, {aim.view.covariance, aim.bias, aim.view.focal_sigma, model_->sigma()},
                  GroundSource::elevation_model);
}

std::optional<CastPixel> PixelCaster::on_level(const Aim& aim) const {
  // Nothing says how far the ground has risen or fallen since the take-off, but pilots fly higher over hills.
  constexpr double kReliefShare = 0.2;
  if (!level_) return std::nullopt;
  const Vec3& camera = aim.view.world_T_camera.position;
  return aim.cast(
      Aim::on({camera.head<2>(), {*level_, 0, 0}}),
      {aim.view.covariance, aim.bias, aim.view.focal_sigma, kReliefShare * (*level_ - camera.z())},
      GroundSource::level);
}

std::variant<CastPixel, const char*> PixelCaster::cast(const SolvedView& view, const Detection& detection,
                                                       double jitter_px) const {
  constexpr double kLastingShare =
      1e-3;  // of the picture's width: the lens's model, and the detector's habits
  constexpr double kNear = 0.25, kFar = 1, kClearlyWorse = 9;
  const CameraModel lens(view.lens);
  const auto foot = objects::foot_of(detection, lens, view.world_T_camera.rotation);
  if (const auto* refusal = std::get_if<const char*>(&foot)) return *refusal;
  const auto& [pixel, seen, foot_sigma_px] = std::get<objects::Foot>(foot);
  const Aim aim{view, seen, jitter_px / lens.focal_length(),
                std::hypot(kLastingShare * lens.width(), foot_sigma_px) / lens.focal_length()};
  const terrain::Ray ray = aim.ray(seen);
  if (ray.direction.z() <= 0 && !model_) return "it is above the horizon";

  const std::optional<MappedPatch> patch = patch_along(ray);
  const std::optional<CastPixel> mapped =
      patch && patch->nearest_share < kFar ? on_terrain(aim, *patch) : std::nullopt;
  const bool near = mapped && patch->nearest_share < kNear;
  if (near && (!model_ || model_->spacing() > patch->spacing)) return *mapped;
  // A model that is finer than the points knows more of the ground, unless the pose is too poor to aim at it.
  const auto doubt = [](const CastPixel& cast) { return cast.lasting.topLeftCorner<2, 2>().trace(); };
  if (const std::optional<CastPixel> modelled = on_model(aim)) {
    if (!near) return *modelled;
    const double apart2 = (modelled->located.position - mapped->located.position).head<2>().squaredNorm();
    return doubt(*modelled) > kClearlyWorse * doubt(*mapped) && apart2 < doubt(*mapped) ? *mapped : *modelled;
  }
  if (mapped) return *mapped;
  if (const std::optional<CastPixel> level = on_level(aim)) return *level;
  if (ray.direction.z() <= 0) return "it is above the horizon";
  return level_
             ? "its line of sight only grazes the ground, or its angles are too little known, so its range "
               "is not "
               "known"
             : "its line of sight meets no ground whose height is known: none is mapped there, no elevation "
               "model covers it, and no height above the take-off is stated";
}

}  // namespace dunlin
