// One camera's pose from another's, given points whose distances the first knows, however roughly. Both
// frames are level to within a degree or so, with their origins at the cameras.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/geometry/transform.hpp"

namespace dunlin::place_recognition {

struct RayPair {
  Vec3 from, to;  ///< unit directions in the first frame and in the second
  double inverse_range = 0, inverse_range_sigma = 0;  ///< in the first
  double sigma = 0;                                   ///< of the angle between them
};

/// The poses, turned about the vertical alone, that two pairs allow: none, one or two.
int solve_two_points(const RayPair& a, const RayPair& b, std::array<Transform, 2>& first_T_second);

/// By RANSAC, which tries the early pairs first. The best few that differ, best first; one if it is beyond
/// doubt.
std::vector<Transform> search_poses(std::span<const RayPair> pairs, double tilt_sigma);

struct RayResidual {
  Vec2 miss;          ///< across `to`
  Mat<2, 6> on_pose;  ///< a shift, then a small rotation in the first frame
  Vec2 on_inverse_range;
};

RayResidual ray_residual(const RayPair& pair, const Transform& first_T_second);

/// The chi-square of a pair, given how little its distance is known. `slack` is an angle to add to its sigma.
double pair_misfit(const RayPair& pair, const Transform& first_T_second, double slack = 0);
constexpr double kInlierMisfit = 9;

struct RefinedPose {
  Transform first_T_second;
  Mat<6> covariance;   ///< as though the pairs' errors were independent
  double support = 0;  ///< about twice the log-likelihood that its inliers give it
};

/// Robust least squares over all six unknowns, with the tilt held to its sigma.
std::optional<RefinedPose> refine_pose(std::span<const RayPair> pairs, Transform first_T_second,
                                       double tilt_sigma);

}  // namespace dunlin::place_recognition
