#include "terrain/plane.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <array>

namespace dunlin::terrain {
namespace {

constexpr double kRoughness = 0.02;  // how far ground leaves its tangent plane, as a share of the way
constexpr double kUsualSlope = 0.3;
constexpr double kAboveSigmas = 1.5, kBelowSigmas = 3;  // where a point's weight is halved
constexpr int kRounds = 5;

using PerPoint = Eigen::Array<double, Eigen::Dynamic, 1, 0, kPlanePoints>;

double ranked(PerPoint values, double share) {
  double* const at = values.data() + static_cast<Eigen::Index>(share * static_cast<double>(values.size()));
  std::nth_element(values.data(), at, values.data() + values.size());
  return *at;
}

}  // namespace

std::optional<double> Plane::meet(const Ray& ray) const {
  constexpr double kGrazing = 0.02;
  const double closing = ray.direction.z() - terms.tail<2>().dot(ray.direction.head<2>());
  const double gap = down(ray.origin.head<2>()) - ray.origin.z();
  if (!(closing > kGrazing && gap > 0)) return std::nullopt;
  return gap / closing;
}

std::optional<Range> Plane::range_along(const Ray& ray) const {
  const std::optional<double> length = meet(ray);
  if (!length) return std::nullopt;
  const Vec2 away = ray.at(*length).head<2>() - centre;
  const Vec3 on_terms(1, away.x(), away.y());
  const double variance = on_terms.dot(covariance * on_terms) + square(scatter);
  return Range{*length, std::sqrt(variance) / (down(ray.origin.head<2>()) - ray.origin.z())};
}

Plane fit_plane(std::span<const Spot> spots, const Vec2& centre) {
  constexpr double kMedianToSigma = 1.48, kLowGround = 0.6;
  const Eigen::Index count = std::ssize(spots);
  PerPoint x(count), y(count), z(count), sigma(count);
  for (Eigen::Index i = 0; i < count; ++i) {
    x[i] = spots[i].position.x() - centre.x();
    y[i] = spots[i].position.y() - centre.y();
    z[i] = spots[i].position.z();
    sigma[i] = spots[i].sigma;
  }
  const PerPoint distance2 = x.square() + y.square();
  sigma = (sigma.square() + square(kRoughness) * distance2 + 1e-12).sqrt();

  Plane plane{centre, Vec3(ranked(z, kLowGround), 0, 0)};
  const auto misses = [&] { return PerPoint(z - plane.terms[0] - plane.terms[1] * x - plane.terms[2] * y); };
  for (int round = 0; round < kRounds; ++round) {
    const PerPoint miss = misses() / sigma;
    const double excess = std::max(kMedianToSigma * ranked(miss.abs(), 0.5), 1.0);
    Mat3 information = Vec3(0, 1, 1).asDiagonal();
    information /= square(kUsualSlope);
    Vec3 pull = Vec3::Zero();
    for (Eigen::Index i = 0; i < count; ++i) {
      const double doubt = 1 + square(miss[i] / (excess * (miss[i] < 0 ? kAboveSigmas : kBelowSigmas)));
      const Vec3 row(1, x[i], y[i]), weighted = row / (doubt * square(excess * sigma[i]));
      information += weighted * row.transpose();
      pull += weighted * z[i];
    }
    plane.covariance = information.inverse();
    plane.terms = plane.covariance * pull;
  }
  plane.scatter = kMedianToSigma * ranked(misses().abs(), 0.5);
  // Beyond the nearest point the ground's bends are common to all of them, and do not average away.
  plane.covariance(0, 0) += square(2 * kRoughness) * distance2.minCoeff() + square(plane.scatter / 2);
  return plane;
}

}  // namespace dunlin::terrain
