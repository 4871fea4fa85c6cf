#include "perception/place_recognition/verification.hpp"

#include <algorithm>

#include "core/math/statistics.hpp"
#include "perception/place_recognition/relative_pose.hpp"

namespace dunlin::place_recognition {
namespace {

constexpr int kMostPairBits = 80;
constexpr double kDistinctRatio = 0.87;  // of the bits that differ in the nearest and in the next
constexpr double kCornerSigma = 0.4;     // pitches
constexpr double kLeastTiltSigma = radians(0.3);
constexpr int kLeastDistinct = 12;
// What the best pose gathers between pictures of different places, with room for tags and bricks.
constexpr double kChanceInliers = 5, kChanceSigma = 1.5;

// A point of the view whose distances are used, and its look-alike in the other.
struct PointPair {
  const ViewPoint *from, *to;
  double ratio;
};

// At most one for each point of either view, the most distinct first.
std::vector<PointPair> pair_points(const PointView& remembered, const PointView& present,
                                   std::span<const Descriptor> descriptors) {
  std::vector<NearestPoints> nearest = nearest_points(descriptors, remembered.points);
  for (std::size_t i = present.points.size(); i < nearest.size(); ++i) {
    if (NearestPoints& best = nearest[i % present.points.size()]; nearest[i].bits < best.bits)
      best = nearest[i];
  }
  nearest.resize(present.points.size());
  std::vector<const NearestPoints*> claims(remembered.points.size());
  for (const NearestPoints& found : nearest) {
    if (found.bits > kMostPairBits) continue;
    if (const NearestPoints*& claim = claims[found.index]; claim == nullptr || found.bits < claim->bits)
      claim = &found;
  }
  std::vector<PointPair> pairs;
  for (const NearestPoints* claim : claims) {
    if (claim == nullptr) continue;
    pairs.push_back({&remembered.points[claim->index], &present.points[claim - nearest.data()],
                     (claim->bits + 1.0) / (claim->next_bits + 1.0)});
  }
  std::ranges::stable_sort(pairs, {}, &PointPair::ratio);
  return pairs;
}

// The usual sigma of one side's distances, as a share of the usual distance; 1 if it has none.
double range_vagueness(std::span<const PointPair> pairs, const ViewPoint* PointPair::*side) {
  std::vector<double> values, sigmas;
  for (const PointPair& pair : pairs) {
    if (!ranged(*(pair.*side))) continue;
    values.push_back((pair.*side)->inverse_range);
    sigmas.push_back((pair.*side)->inverse_range_sigma);
  }
  const double usual = median(values);
  return usual > 0 ? std::min(median(sigmas) / usual, 1.0) : 1;
}

RayPair rays_of(const PointPair& pair) {
  RayPair rays{direction_of(*pair.from), direction_of(*pair.to), 1 / kAssumedRange, 1 / kAssumedRange,
               kCornerSigma * std::hypot(pitch_of(*pair.from), pitch_of(*pair.to))};
  if (ranged(*pair.from)) {
    rays.inverse_range = pair.from->inverse_range;
    rays.inverse_range_sigma = pair.from->inverse_range_sigma;
  }
  return rays;
}

// Its covariance reaches to any other pose that the pairs support almost as well.
std::optional<RefinedPose> best_pose(std::span<const RayPair> rays, std::size_t distinct, double tilt_sigma) {
  std::vector<RefinedPose> poses;
  for (const Transform& guess : search_poses(rays.first(distinct), tilt_sigma)) {
    if (const std::optional<RefinedPose> pose = refine_pose(rays, guess, tilt_sigma)) poses.push_back(*pose);
  }
  if (poses.empty()) return std::nullopt;
  RefinedPose best = *std::ranges::max_element(poses, {}, &RefinedPose::support);
  constexpr double kDoubt = 20;  // of support: a few inliers
  for (const RefinedPose& other : poses) {
    Vec<6> apart;
    apart << other.first_T_second.position - best.first_T_second.position,
        log_rotation(other.first_T_second.rotation * best.first_T_second.rotation.transpose());
    best.covariance += 0.25 * std::exp((other.support - best.support) / kDoubt) * apart * apart.transpose();
  }
  return best;
}

// Of one view's points, those that the other camera should see.
struct Overlap {
  int points = 0;
  int explained = 0;  // have an inlier near them
};

Overlap overlap_of(const PointView& own, const ViewFrustum& other, const Transform& other_T_own,
                   double usual_range, std::span<const PointPair> inliers,
                   const ViewPoint* PointPair::*side) {
  constexpr double kNeighbourhood = 0.2;  // of half the field of view
  const auto nearby = static_cast<float>(std::cos(kNeighbourhood * (own.half_width + own.half_height) / 2));
  std::vector<Eigen::Vector3f> found;
  for (const PointPair& pair : inliers) found.emplace_back(direction_of(*(pair.*side)).cast<float>());
  Overlap overlap;
  for (const ViewPoint& point : own.points) {
    const Vec3 direction = direction_of(point);
    const double inverse_range = ranged(point) ? point.inverse_range : 1 / usual_range;
    if (!other.contains(other_T_own.rotation * direction + inverse_range * other_T_own.position)) continue;
    ++overlap.points;
    const Eigen::Vector3f toward = direction.cast<float>();
    overlap.explained +=
        std::ranges::any_of(found, [&](const Eigen::Vector3f& one) { return one.dot(toward) > nearby; });
  }
  return overlap;
}

// The same sign or crate is in many places. It gives many inliers, but leaves the rest of the overlap
// unexplained, or is all that one view has and a speck in the other. `step` is in ranges.
double credibility(const Overlap& first, const Overlap& second, double step) {
  constexpr double kExplained = 0.6, kLongStep = 0.8;
  const auto explained = [](const Overlap& one) { return one.explained / std::max<double>(one.points, 1); };
  return square(std::min(std::min(explained(first), explained(second)) / kExplained, 1.0)) /
         std::max(step / kLongStep, 1.0);
}

struct ScaleRatio {
  double value = 1, sigma = 0;
};

// The first view's metres for each of the second's, from the points whose distances both know.
ScaleRatio compare_scales(std::span<const PointPair> inliers, const Transform& first_T_second) {
  constexpr double kVaguest = 0.2, kLeastSigma = 0.02;
  constexpr std::size_t kLeastPoints = 10;
  const auto known = [](const ViewPoint& point) {
    return ranged(point) && point.inverse_range_sigma < kVaguest * point.inverse_range;
  };
  std::vector<double> logs;
  for (const auto& [from, to, ratio] : inliers) {
    if (!known(*from) || !known(*to)) continue;
    logs.push_back(std::log((direction_of(*from) / from->inverse_range - first_T_second.position).norm() *
                            to->inverse_range));
  }
  if (logs.size() < kLeastPoints) return {};
  const double middle = median(logs);
  for (double& value : logs) value = std::abs(value - middle);
  // Neighbours take their distances from the same tracks.
  constexpr double kPointsToATrack = 4;
  const double spread =
      kMedianToSigma * median(logs) * std::sqrt(kPointsToATrack / static_cast<double>(logs.size()));
  return {std::exp(middle), std::exp(middle) * std::hypot(spread, kLeastSigma)};
}

// Adds what the pairs' errors have in common: the lenses, the tilt of the frames and the scale of the
// distances.
Mat<4> offset_covariance(const RefinedPose& pose, std::size_t inliers, double range, double scale_sigma,
                         double tilt_sigma) {
  constexpr double kIndependentPairs = 40;
  constexpr double kLensAngle = 1.5e-3, kLeverArm = 0.004;  // rad, m
  // Seen from far to one side, a corner is no longer the same point. In ranges.
  constexpr double kSameCorners = 0.35;
  const Vec3& step = pose.first_T_second.position;
  Mat<4, 6> pick = Mat<4, 6>::Zero();
  pick(0, 0) = pick(1, 1) = pick(2, 2) = pick(3, 5) = 1;
  const double inflation =
      1 + static_cast<double>(inliers) / kIndependentPairs + square(step.norm() / (kSameCorners * range));
  Mat<4> covariance = inflation * pick * pose.covariance * pick.transpose();
  covariance.topLeftCorner<3, 3>() +=
      square(scale_sigma) * step * step.transpose() +
      (square(kLeverArm) + square(kLensAngle * range) + square(tilt_sigma) * step.squaredNorm()) *
          Mat3::Identity();
  covariance(3, 3) += square(kLensAngle) + square(0.25 * tilt_sigma);
  return covariance;
}

// The first frame in the second, in the second's metres.
void reverse(Transform& pose, Mat<4>& covariance, ScaleRatio& scale) {
  pose = pose.inverse();
  pose.position /= scale.value;
  Mat<4> jacobian = -Mat<4>::Identity();
  jacobian.topLeftCorner<3, 3>() = -pose.rotation / scale.value;
  jacobian.topRightCorner<3, 1>() = -skew(Vec3::UnitZ()) * pose.position;
  covariance = jacobian * covariance * jacobian.transpose();
  constexpr double kUnmeasuredScale = 0.1;  // by which two odometries may differ
  covariance.topLeftCorner<3, 3>() += square(scale.sigma > 0 ? scale.sigma / scale.value : kUnmeasuredScale) *
                                      pose.position * pose.position.transpose();
  scale = {1 / scale.value, scale.sigma / square(scale.value)};
}

}  // namespace

std::optional<VerifiedView> verify(const PointView& remembered, const PointView& present,
                                   std::span<const Descriptor> descriptors) {
  std::vector<PointPair> pairs = pair_points(remembered, present, descriptors);
  const auto distinct = static_cast<std::size_t>(
      std::ranges::count_if(pairs, [](const PointPair& pair) { return pair.ratio < kDistinctRatio; }));
  if (distinct < kLeastDistinct) return std::nullopt;

  // Distances are taken from the remembered view, unless the present one knows them much better.
  const std::span<const PointPair> surest = std::span(pairs).first(distinct);
  const bool reversed =
      range_vagueness(surest, &PointPair::to) < 0.5 * range_vagueness(surest, &PointPair::from);
  if (reversed) {
    for (PointPair& pair : pairs) std::swap(pair.from, pair.to);
  }
  const PointView &first = reversed ? present : remembered, &second = reversed ? remembered : present;
  std::vector<RayPair> rays(pairs.size());
  std::ranges::transform(pairs, rays.begin(), rays_of);

  const double tilt_sigma = std::hypot(first.tilt_sigma, second.tilt_sigma, kLeastTiltSigma);
  const std::optional<RefinedPose> refined = best_pose(rays, distinct, tilt_sigma);
  if (!refined) return std::nullopt;
  Transform pose = refined->first_T_second;

  const ViewFrustum first_frustum(first), second_frustum(second);
  const double range = first_frustum.range().value_or(kAssumedRange);
  std::vector<PointPair> inliers;
  int agreeing = 0;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    const bool fits = pair_misfit(rays[i], pose) < kInlierMisfit;
    if (fits) inliers.push_back(pairs[i]);
    agreeing += fits && i < distinct;
  }
  if (agreeing < kLeastDistinct / 2) return std::nullopt;
  const Overlap of_first =
      overlap_of(first, second_frustum, pose.inverse(), range, inliers, &PointPair::from);
  const Overlap of_second = overlap_of(second, first_frustum, pose, range, inliers, &PointPair::to);
  const int found = static_cast<int>(inliers.size()),
            shared = std::max(std::min(of_first.points, of_second.points), found);

  VerifiedView verified;
  verified.found_share = 1.0 * found / shared;
  // A pair that had a close rival may owe its fit to a pattern that repeats.
  const double evidence = agreeing + 0.5 * (found - agreeing);
  verified.match.strength =
      (evidence * credibility(of_first, of_second, pose.position.norm() / range) - kChanceInliers) /
      kChanceSigma;

  constexpr double kOwnScaleSigma = 0.02, kCommonShare = 0.5;
  double scale_sigma = std::hypot(kOwnScaleSigma, kCommonShare * range_vagueness(inliers, &PointPair::from));
  double lens_range = range;
  if (!first_frustum.range()) {
    // With no distances, all that two views can say is that they are from the same spot.
    constexpr double kMostParallax = 0.02, kAnyScale = 5;
    if (pose.position.norm() > kMostParallax * range) return std::nullopt;
    scale_sigma = kAnyScale;
    lens_range *= kAnyScale;
  }
  ScaleRatio scale = compare_scales(inliers, pose);
  // Where the views disagree on the scale, either may be the one that is wrong.
  scale_sigma = std::hypot(scale_sigma, (std::max(scale.value, 1 / scale.value) - 1) / std::numbers::sqrt2);
  Mat<4> covariance = offset_covariance(*refined, inliers.size(), lens_range, scale_sigma, tilt_sigma);
  if (reversed) reverse(pose, covariance, scale);

  // From the cameras to the bodies.
  const Vec3 lever = pose.rotation * to_vec(present.view_T_camera.position);
  Mat<4> on_cameras = Mat<4>::Identity();
  on_cameras.topRightCorner<3, 1>() = -skew(Vec3::UnitZ()) * lever;
  verified.match.offset = {to_vec(remembered.view_T_camera.position) + pose.position - lever,
                           heading_between(Mat3::Identity(), pose.rotation),
                           on_cameras * covariance * on_cameras.transpose()};
  verified.match.scale = scale.value;
  verified.match.scale_sigma = scale.sigma;
  return verified;
}

}  // namespace dunlin::place_recognition
