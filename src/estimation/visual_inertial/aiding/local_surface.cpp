#include "estimation/visual_inertial/aiding/local_surface.hpp"

#include <Eigen/LU>
#include <algorithm>

#include "core/math/statistics.hpp"

namespace dunlin {
namespace {

// Lengths here are shares of the distance to the spot.
constexpr int kLeastSupports = 7;
constexpr double kFarthestSupport = 1.5, kFarthestNearest = 0.7;
constexpr double kNeighbourhood = 0.2;  // points within this count alike
constexpr double kSmoothGround = 0.003;
constexpr double kUnseenSlope = 0.03;  // by which the ground may turn between the nearest point and the spot
constexpr double kRoughest = 0.1, kSteepest = 1;

struct SurfacePoint {
  std::size_t landmark = 0;
  Vec3 terms = Vec3::Zero();  // 1, and the level offset from the spot
  double down = 0, apart = 0;
};
using SurfacePoints = std::array<SurfacePoint, LocalSurface::kMostPoints>;

// Nearest first. Returns how many.
int gather_nearest(const FilterState& state, const Vec2& spot, double distance, SurfacePoints& points) {
  constexpr double kKnownDepthSigmas = 4;
  int count = 0;
  for (std::size_t i = 0; i < state.landmarks.size(); ++i) {
    const Landmark& landmark = state.landmarks[i];
    const int depth = state.landmark_at(i) + 2;
    if (landmark.misses > 0 ||
        !(landmark.point.z() > kKnownDepthSigmas * std::sqrt(state.covariance(depth, depth))))
      continue;
    const Vec3 position = landmark_position(state, i);
    const Vec2 offset = (position.head<2>() - spot) / distance;
    const SurfacePoint point{i, {1, offset.x(), offset.y()}, position.z() / distance, offset.norm()};
    const bool full = count == LocalSurface::kMostPoints;
    if (point.apart > (full ? points.back().apart : kFarthestSupport)) continue;
    int place = full ? count - 1 : count++;
    for (; place > 0 && points[place - 1].apart > point.apart; --place) points[place] = points[place - 1];
    points[place] = point;
  }
  return count;
}

}  // namespace

Vec3 landmark_position(const FilterState& state, std::size_t index) {
  const Landmark& landmark = state.landmarks[index];
  return state.anchor(landmark) * Vec3(lift(landmark.point.head<2>()) / landmark.point.z());
}

// Iteratively reweighted least squares with Cauchy's weights, so that a tree or a roof does not lift the
// plane.
std::optional<LocalSurface> fit_local_surface(const FilterState& state, const Vec2& spot, double distance) {
  constexpr int kRounds = 6;
  constexpr double kCauchySigmas = 2.4;
  SurfacePoints points;
  const int count = gather_nearest(state, spot, distance, points);
  if (count < kLeastSupports || points[0].apart > kFarthestNearest) return std::nullopt;

  std::array<double, LocalSurface::kMostPoints> weights{}, misses{};
  Mat3 inverse;
  Vec3 plane;
  double scatter = kSmoothGround;
  for (int round = 0; round < kRounds; ++round) {
    Mat3 normal = Mat3::Zero();
    Vec3 right = Vec3::Zero();
    for (int i = 0; i < count; ++i) {
      const SurfacePoint& point = points[i];
      const double miss = round == 0 ? 0 : point.down - plane.dot(point.terms);
      weights[i] = 1 / ((square(kNeighbourhood) + square(point.apart)) *
                        (1 + square(miss / (kCauchySigmas * scatter))));
      normal += weights[i] * point.terms * point.terms.transpose();
      right += weights[i] * point.down * point.terms;
    }
    inverse = normal.inverse();
    plane = inverse * right;
    if (!plane.allFinite()) return std::nullopt;
    for (int i = 0; i < count; ++i) misses[i] = std::abs(points[i].down - plane.dot(points[i].terms));
    std::nth_element(misses.begin(), misses.begin() + count / 2, misses.begin() + count);
    scatter = std::max(kMedianToSigma * misses[count / 2] * std::sqrt(count / (count - 3.0)), kSmoothGround);
  }

  LocalSurface surface{.count = count, .slope = plane.tail<2>()};
  double leverage = 0;
  for (int i = 0; i < count; ++i) {
    surface.supports[i] = {points[i].landmark, weights[i] * inverse.row(0).dot(points[i].terms)};
    leverage += square(surface.supports[i].weight);
  }
  // Among trees and houses the tracks and the beam favour different things, and that does not average away.
  constexpr double kCluttered = 0.02;
  const double rough = scatter * std::sqrt(1 + leverage) * (1 + scatter / kCluttered);
  if (scatter > kRoughest || surface.slope.norm() > kSteepest) return std::nullopt;
  surface.sigma = distance * std::hypot(rough, kUnseenSlope * points[0].apart);
  return surface;
}

}  // namespace dunlin
