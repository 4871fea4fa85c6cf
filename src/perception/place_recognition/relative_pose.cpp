#include "perception/place_recognition/relative_pose.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>
#include <random>

namespace dunlin::place_recognition {
namespace {

struct PairFit {
  double misfit;
  double looseness;  // how many times its own variance the distance adds along the epipolar line
};

inline PairFit fit_pair(const RayPair& pair, const Transform& first_T_second, double slack) {
  const Vec3& shift = first_T_second.position;
  const Vec3 toward = pair.from - pair.inverse_range * shift;
  const double inverse_length = 1 / toward.norm();
  const Vec3 unit = toward * inverse_length, miss = unit - first_T_second.rotation * pair.to;
  const Vec3 slide = pair.inverse_range_sigma * inverse_length * (shift - unit * unit.dot(shift));
  const double variance = square(pair.sigma) + square(slack);
  return {(miss.squaredNorm() - square(miss.dot(slide)) / (variance + slide.squaredNorm())) / variance,
          slide.squaredNorm() / variance};
}

struct PoseSupport {
  Transform pose;
  double score = 0;
  int inliers = 0;
};

PoseSupport support_of(std::span<const RayPair> pairs, const Transform& pose, double slack) {
  PoseSupport support{pose};
  for (const RayPair& pair : pairs) {
    const PairFit fit = fit_pair(pair, pose, slack);
    if (!(fit.misfit < kInlierMisfit)) continue;
    // A long step makes every gate wide, and must not win by that.
    constexpr double kInlierGain = 12;
    support.score += std::max(kInlierGain - fit.misfit - std::log(1 + fit.looseness), 0.0);
    ++support.inliers;
  }
  return support;
}

// Two points carry the error of the tilt, and their own, to all the others.
double search_slack(double tilt_sigma) { return std::hypot(0.5 * tilt_sigma, 0.005); }

}  // namespace

// Each point is the camera plus a distance along its turned ray. A turn about the vertical changes neither
// the height nor the length of the step between the points, which gives a line and a quadratic in the two
// distances.
int solve_two_points(const RayPair& a, const RayPair& b, std::array<Transform, 2>& first_T_second) {
  if (!(a.inverse_range > 0 && b.inverse_range > 0)) return 0;
  const Vec3 point = a.from / a.inverse_range, step = point - b.from / b.inverse_range;
  const Vec2 heights(a.to.z(), -b.to.z());
  if (heights.squaredNorm() < 1e-6) return 0;
  const Vec2 base = heights * step.z() / heights.squaredNorm(), along(heights.y(), -heights.x());
  const auto level_step = [&](const Vec2& distances) -> Vec2 {
    return distances.x() * a.to.head<2>() - distances.y() * b.to.head<2>();
  };
  const Vec2 fixed = level_step(base), free = level_step(along), wanted = step.head<2>();
  const double discriminant =
      square(fixed.dot(free)) - free.squaredNorm() * (fixed.squaredNorm() - wanted.squaredNorm());
  if (!(discriminant > 0)) return 0;
  int count = 0;
  for (const double sign : {-1.0, 1.0}) {
    const Vec2 distances =
        base + along * (sign * std::sqrt(discriminant) - fixed.dot(free)) / free.squaredNorm();
    if (!(distances.minCoeff() > 0)) continue;
    const Vec2 seen = level_step(distances);
    const Mat3 rotation =
        yaw_rotation(std::atan2(seen.x() * wanted.y() - seen.y() * wanted.x(), seen.dot(wanted)));
    first_T_second[count++] = {rotation, point - distances.x() * (rotation * a.to)};
  }
  return count;
}

double pair_misfit(const RayPair& pair, const Transform& first_T_second, double slack) {
  return fit_pair(pair, first_T_second, slack).misfit;
}

std::vector<Transform> search_poses(std::span<const RayPair> pairs, double tilt_sigma) {
  constexpr int kLeastDraws = 16, kFirstPool = 8, kLeastInliers = 6;
  constexpr int kMostDraws = 150;
  // Few draws of two inliers give a good pose, since most distances are rough.
  constexpr double kGoodDraws = 24;
  constexpr int kBeyondDoubt = 60;  // inliers
  if (std::ssize(pairs) < kLeastInliers) return {};
  const double slack = search_slack(tilt_sigma);
  std::minstd_rand random;
  std::vector<PoseSupport> found;
  int most = 0;
  for (int draw = 0; draw < kMostDraws; ++draw) {
    const double good = draw * square(most / static_cast<double>(pairs.size()));
    if (draw >= kLeastDraws && (most >= kBeyondDoubt || good > kGoodDraws)) break;
    const std::size_t pool = std::min<std::size_t>(kFirstPool + 2 * draw, pairs.size());
    const std::size_t a = random() % pool, b = (a + 1 + random() % (pool - 1)) % pool;
    std::array<Transform, 2> poses;
    const int count = solve_two_points(pairs[a], pairs[b], poses);
    for (const Transform& pose : std::span(poses).first(count)) {
      const PoseSupport support = support_of(pairs, pose, slack);
      if (support.inliers >= kLeastInliers) found.push_back(support);
      most = std::max(most, support.inliers);
    }
  }
  std::ranges::stable_sort(found, std::greater{}, &PoseSupport::score);

  // A far or flat scene looks much the same from a little way round it, so what differs is the turn.
  constexpr double kOtherTurn = radians(3), kRivalShare = 0.6;
  constexpr std::size_t kMostRivals = 4;
  const std::size_t wanted = most >= kBeyondDoubt ? 1 : kMostRivals;
  std::vector<Transform> best;
  for (const PoseSupport& one : found) {
    if (best.size() == wanted || one.score < kRivalShare * found.front().score) break;
    const auto same = [&](const Transform& other) {
      return std::abs(heading_between(other.rotation, one.pose.rotation)) < kOtherTurn;
    };
    if (std::ranges::none_of(best, same)) best.push_back(one.pose);
  }
  return best;
}

RayResidual ray_residual(const RayPair& pair, const Transform& first_T_second) {
  const Vec3 toward = pair.from - pair.inverse_range * first_T_second.position;
  const double inverse_length = 1 / toward.norm();
  const Vec3 unit = toward * inverse_length, side = pair.to.unitOrthogonal();
  Mat<2, 3> across;
  across << (first_T_second.rotation * side).transpose(),
      (first_T_second.rotation * pair.to.cross(side)).transpose();
  RayResidual residual;
  residual.miss = across * unit;
  const Mat<2, 3> on_toward = (across - residual.miss * unit.transpose()) * inverse_length;
  residual.on_pose << -pair.inverse_range * on_toward, across * skew(unit);
  residual.on_inverse_range = -on_toward * first_T_second.position;
  return residual;
}

std::optional<RefinedPose> refine_pose(std::span<const RayPair> pairs, Transform first_T_second,
                                       double tilt_sigma) {
  // The gates close from the search's width to the pairs' own.
  constexpr int kMostSteps = 14;
  constexpr double kClosing = 0.6, kSettled = 0.1;  // the last is a step's chi-square
  constexpr double kWidestMisfit = 25, kCauchy = 4;
  Eigen::LLT<Mat<6>> factor;
  double slack = search_slack(tilt_sigma);
  for (int steps = 0; steps < kMostSteps; ++steps) {
    Mat<6> normal = Mat<6>::Zero();
    Vec<6> gradient = Vec<6>::Zero();
    for (const RayPair& pair : pairs) {
      const double misfit = pair_misfit(pair, first_T_second, slack);
      if (!(misfit < kWidestMisfit)) continue;
      RayResidual residual = ray_residual(pair, first_T_second);
      const double variance = square(pair.sigma) + square(slack);
      const Vec2 slide = pair.inverse_range_sigma * residual.on_inverse_range;
      const Mat2 information =
          (Mat2::Identity() - slide * slide.transpose() / (variance + slide.squaredNorm())) / variance;
      // About the distance that fits best, or the step would come out too short.
      if (pair.inverse_range > 0) {
        const double fitted =
            pair.inverse_range - pair.inverse_range_sigma * slide.dot(information * residual.miss);
        residual.on_pose.leftCols<3>() *= std::max(fitted, 0.0) / pair.inverse_range;
      }
      const Mat<6, 2> weighted = residual.on_pose.transpose() * information / (1 + misfit / kCauchy);
      normal.noalias() += weighted * residual.on_pose;
      gradient.noalias() += weighted * residual.miss;
    }
    const Vec3 tilt = Vec3::UnitZ().cross(first_T_second.rotation.col(2));
    normal.diagonal().segment<2>(3).array() += 1 / square(tilt_sigma);
    gradient.segment<2>(3) += tilt.head<2>() / square(tilt_sigma);
    if (factor.compute(normal).info() != Eigen::Success) return std::nullopt;
    const Vec<6> step = -factor.solve(gradient);
    if (!step.allFinite()) return std::nullopt;
    first_T_second = {exp_rotation(step.tail<3>()) * first_T_second.rotation,
                      first_T_second.position + step.head<3>()};
    const double moved = -step.dot(gradient);
    if (slack == 0 && moved < kSettled) break;
    constexpr double kLeastSlack = 1.5e-3;
    slack = slack > kLeastSlack && steps + 2 < kMostSteps ? kClosing * slack : 0;
  }
  RefinedPose refined{first_T_second};
  for (int i = 0; i < 6; ++i) refined.covariance.col(i) = factor.solve(Vec<6>(Vec<6>::Unit(i)));
  const double tilt = first_T_second.rotation.col(2).head<2>().norm();
  refined.support = support_of(pairs, first_T_second, 0).score - square(tilt / tilt_sigma);
  return refined;
}

}  // namespace dunlin::place_recognition
