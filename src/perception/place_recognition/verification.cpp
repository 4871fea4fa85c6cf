#include "perception/place_recognition/verification.hpp"

#include <algorithm>

#include "core/math/statistics.hpp"
#include "perception/place_recognition/relative_pose.hpp"

namespace dunlin::place_recognition {
namespace {

constexpr int kMostPairBits = 80;
constexpr double kDistinctRatio = 0.85;  // of the bits that differ in the nearest and in the next
constexpr double kCornerSigma = 0.3;     // pitches
constexpr double kLeastTiltSigma = radians(0.3);
constexpr int kLeastDistinct = 12;

// A point of the view whose distances are used, and its look-alike in the other.
struct PointPair {
  const ViewPoint *from, *to;
  double ratio;
};

// At most one for each point of either view, the most distinct first.
std::vector<PointPair> pair_points(const PointView& remembered, const PointView& present,
                                   std::span<const Descriptor> descriptors) {
  std::vector<NearestPoints> nearest(present.points.size());
  for (std::size_t i = 0; i < descriptors.size(); ++i) {
    const NearestPoints found = nearest_points(descriptors[i], remembered.points);
    if (NearestPoints& best = nearest[i % nearest.size()]; found.bits < best.bits) best = found;
  }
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

// Whether the other camera should see a point.
bool in_sight(const ViewPoint& point, const Transform& other_T_own, const ViewFrustum& other,
              double usual_range) {
  return other.contains(other_T_own.rotation * direction_of(point) +
                        (ranged(point) ? point.inverse_range : 1 / usual_range) * other_T_own.position);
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
  constexpr double kIndependentPairs = 25;
  constexpr double kLensAngle = 1.5e-3;
  Mat<4, 6> pick = Mat<4, 6>::Zero();
  pick(0, 0) = pick(1, 1) = pick(2, 2) = pick(3, 5) = 1;
  Mat<4> covariance =
      (1 + static_cast<double>(inliers) / kIndependentPairs) * pick * pose.covariance * pick.transpose();
  const Vec3& step = pose.first_T_second.position;
  covariance.topLeftCorner<3, 3>() +=
      square(scale_sigma) * step * step.transpose() +
      (square(kLensAngle * range) + square(tilt_sigma) * step.squaredNorm()) * Mat3::Identity();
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
  const std::optional<Transform> guess = search_pose(std::span(rays).first(distinct), tilt_sigma);
  const std::optional<RefinedPose> refined = guess ? refine_pose(rays, *guess, tilt_sigma) : std::nullopt;
  if (!refined) return std::nullopt;
  Transform pose = refined->first_T_second;

  const ViewFrustum first_frustum(first), second_frustum(second);
  const double range = first_frustum.range().value_or(kAssumedRange);
  const Transform inverse = pose.inverse();
  const auto first_sees = [&](const ViewPoint& point) { return in_sight(point, pose, first_frustum, range); };
  const auto second_sees = [&](const ViewPoint& point) {
    return in_sight(point, inverse, second_frustum, range);
  };
  std::vector<PointPair> inliers;
  int agreeing = 0;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    const bool fits = pair_misfit(rays[i], pose) < kInlierMisfit;
    if (fits) inliers.push_back(pairs[i]);
    if (i >= distinct) continue;
    agreeing += fits;
  }
  if (agreeing < kLeastDistinct / 2) return std::nullopt;
  const auto shared = std::min(std::ranges::count_if(first.points, second_sees),
                               std::ranges::count_if(second.points, first_sees));

  VerifiedView verified;
  verified.found_share =
      static_cast<double>(inliers.size()) / static_cast<double>(std::max(shared, std::ssize(inliers)));
  verified.match.strength = (agreeing - 5) / 1.5;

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
  Mat<4> covariance = offset_covariance(*refined, inliers.size(), lens_range, scale_sigma, tilt_sigma);
  ScaleRatio scale = compare_scales(inliers, pose);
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
