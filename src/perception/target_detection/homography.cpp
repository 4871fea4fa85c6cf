#include "perception/target_detection/homography.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace dunlin::target_detection {
namespace {

Vec2 through(const Mat3& map, const Vec2& from) {
  const Vec3 to = map * Vec3(from.x(), from.y(), 1);
  return to.head<2>() / to.z();
}

/// To a mean of 0 and a radius of 1.
Mat3 normaliser(std::span<const PlaneMatch> matches, Vec2 PlaneMatch::*member) {
  const auto count = static_cast<double>(matches.size());
  Vec2 mean = Vec2::Zero();
  for (const PlaneMatch& match : matches) mean += match.*member / count;
  double variance = 0;
  for (const PlaneMatch& match : matches) variance += (match.*member - mean).squaredNorm() / count;
  const double gain = 1 / std::sqrt(variance);
  return (Mat3() << gain, 0, -gain * mean.x(), 0, gain, -gain * mean.y(), 0, 0, 1).finished();
}

}  // namespace

std::optional<LocalHomography> LocalHomography::fit(std::span<const PlaneMatch> matches) {
  constexpr double kAffinePrior = 1e-6;  // holds the perspective where the points leave it free
  if (matches.size() < 3) return std::nullopt;
  const Mat3 of_points = normaliser(matches, &PlaneMatch::point),
             of_pixels = normaliser(matches, &PlaneMatch::pixel);
  Mat<8> normal = Mat<8>::Zero();
  Vec<8> sum = Vec<8>::Zero();
  Mat2 spread = Mat2::Zero();
  for (const PlaneMatch& match : matches) {
    const Vec2 p = through(of_points, match.point), q = through(of_pixels, match.pixel);
    Mat<2, 8> rows;
    rows << p.x(), p.y(), 1, 0, 0, 0, -q.x() * p.transpose(), 0, 0, 0, p.x(), p.y(), 1,
        -q.y() * p.transpose();
    normal += match.weight * rows.transpose().lazyProduct(rows);
    sum += match.weight * rows.transpose() * q;
    spread += p * p.transpose();
  }
  if (!(spread.determinant() > 1e-3)) return std::nullopt;
  normal.diagonal().tail<2>().array() += kAffinePrior * normal(2, 2);
  const Vec<8> h = normal.llt().solve(sum);
  LocalHomography map;
  map.forward_ = of_pixels.inverse() *
                 (Mat3() << h[0], h[1], h[2], h[3], h[4], h[5], h[6], h[7], 1).finished() * of_points;
  map.backward_ = map.forward_.inverse();
  return map.backward_.allFinite() ? std::optional(map) : std::nullopt;
}

Vec2 LocalHomography::pixel(const Vec2& point) const { return through(forward_, point); }
Vec2 LocalHomography::point(const Vec2& pixel) const { return through(backward_, pixel); }

Mat2 LocalHomography::jacobian(const Vec2& point) const {
  return (forward_.topLeftCorner<2, 2>() - pixel(point) * forward_.bottomLeftCorner<1, 2>()) /
         forward_.row(2).dot(Vec3(point.x(), point.y(), 1));
}

}  // namespace dunlin::target_detection
