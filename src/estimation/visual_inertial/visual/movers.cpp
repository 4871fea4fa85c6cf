#include "estimation/visual_inertial/visual/movers.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>
#include <utility>

#include "core/geometry/time.hpp"

namespace dunlin {

void Movers::reserve(int points) {
  points_.reserve(points);
  next_.reserve(points);
  misses_.reserve(points);
}

void Movers::compare(Point& point, const Vec3& camera, double view_variance) {
  constexpr double kCourseSigma = 0.002;  // rad: of the direction of travel, and of a track's sliding
  const Vec3 normal = (camera - point.camera).cross(point.first);
  const double reach = normal.norm() + 1e-12, parallax = (point.direction - point.first).norm() + 1e-12;
  const double sigma = std::sqrt(2 * view_variance + square(kCourseSigma * parallax));
  const double miss = std::abs(normal.dot(point.direction)) / reach;
  point.miss = miss / sigma;
  point.miss_share = miss / parallax;
  point.nearness = normal.dot(point.first.cross(point.direction)) / square(reach);
  point.nearness_sigma = sigma / reach;
}

void Movers::judge(Nanoseconds time, std::span<const Viewer> cameras, const Sightings& sightings,
                   double noise) {
  constexpr double kMovingSigmas = 3, kStandingSigmas = 2, kFastSigmas = 10, kFastShare = 0.15;
  constexpr double kProofSeconds = 0.6, kLongestSeconds = 2, kCommonShare = 0.08;
  constexpr double kQuantile = 0.3, kQuantileSigmas = 0.385;
  next_.clear();
  misses_.clear();
  auto old = points_.begin();
  for (const Sighting& sighting : sightings) {
    const auto& [camera, optics, judged] = cameras[sighting.camera];
    if (!judged) continue;
    const Vec3 direction = (camera.rotation * lift(corrected(sighting.ray, optics))).normalized();
    while (old != points_.end() && old->id < sighting.id) ++old;
    if (old == points_.end() || old->id != sighting.id) {
      next_.push_back({sighting.id, time, camera.position, direction, direction});
      continue;
    }
    Point& point = next_.emplace_back(*old);
    point.direction = direction;
    point.viewer = sighting.camera;
    compare(point, camera.position, 2 * square(noise) / sighting.whiten.squaredNorm());
    if (point.verdict != Verdict::moves) misses_.push_back(point.miss);
  }
  points_.swap(next_);
  const double seconds = to_seconds(time - std::exchange(time_, time).value_or(time));
  wary_s_ -= seconds;
  if (points_.empty()) return;

  // A wrong pose makes every point miss. Traffic may be most of them, so a low quantile sets the scale.
  const double scale = std::max(quantile(misses_, kQuantile) / kQuantileSigmas, 1.0);
  double fast = 0;
  for (Point& point : points_) {
    const double sigmas = point.miss / scale, age_s = to_seconds(time - point.since);
    if (sigmas > kMovingSigmas) point.verdict = Verdict::moves;
    if (point.verdict == Verdict::open && sigmas < kStandingSigmas && age_s > kProofSeconds)
      point.verdict = Verdict::stands;
    point.fast |= sigmas > kFastSigmas && point.miss_share > kFastShare;
    fast += point.fast ? 1 : 0;
    if (age_s < kLongestSeconds) continue;
    point.since = time;
    point.camera = cameras[point.viewer].pose.position;
    point.first = point.direction;
  }
  fast_share_.add(fast / static_cast<double>(points_.size()), seconds);
  if (fast_share_.mean() > kCommonShare) beware();
  if (common()) find_strays();
}

// What moves along its epipolar line passes for a still point at another range: above the ground, or under
// it.
void Movers::find_strays() {
  constexpr double kRelief = 0.025, kStraySigmas = 3, kKnownSigmas = 10;
  constexpr int kRounds = 4;
  const auto known = [](const Point& point) {
    return point.verdict != Verdict::moves && point.nearness > kKnownSigmas * point.nearness_sigma;
  };
  Vec3 plane = Vec3::Zero();
  const auto miss = [&](const Point& point) {
    return std::abs(point.nearness - plane.dot(point.direction)) /
           std::hypot(point.nearness_sigma, kRelief * point.nearness);
  };
  for (int round = 0; round < kRounds; ++round) {
    Mat3 information = 1e-9 * Mat3::Identity();
    Vec3 pull = Vec3::Zero();
    misses_.clear();
    for (const Point& point : points_) {
      if (!known(point)) continue;
      const Vec3 weighted =
          point.direction / (1 + square(misses_.emplace_back(round == 0 ? 0 : miss(point))));
      information += weighted * point.direction.transpose();
      pull += weighted * point.nearness;
    }
    plane = information.inverse() * pull;
  }
  // A scene that is no plane widens the gate.
  const double gate = kStraySigmas * std::max(kMedianToSigma * median(misses_), 1.0);
  for (Point& point : points_) {
    if (known(point)) point.astray = miss(point) > gate;
  }
}

Movers::Verdict Movers::verdict(std::uint64_t id) const {
  const auto point = std::ranges::lower_bound(points_, id, {}, &Point::id);
  if (point == points_.end() || point->id != id) return Verdict::open;
  return point->astray ? Verdict::moves : point->verdict;
}

}  // namespace dunlin
