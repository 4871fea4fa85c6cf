#include "vision/matching/transfer.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>

namespace dunlin {
namespace {

constexpr std::size_t kSurfaceNeighbours = 10, kDepthNeighbours = 3, kTripleNeighbours = 14;
constexpr double kRoughPixels = 3;  // a neighbour further than this from the surface is on another
constexpr double kMaxAreaChange = 5;
constexpr double kTriplePixels = 2, kTripleSigmas = 4;

// Nearest first; none if there are not that many.
template <class Pair>
std::vector<const Pair*> nearest_to(const Vec2& pixel, std::span<const Pair> pairs, std::size_t count) {
  if (pairs.size() < count) return {};
  std::vector<std::pair<double, const Pair*>> by_distance;
  by_distance.reserve(pairs.size());
  for (const Pair& pair : pairs) by_distance.emplace_back((pair.from - pixel).squaredNorm(), &pair);
  std::partial_sort(by_distance.begin(), by_distance.begin() + count, by_distance.end());
  std::vector<const Pair*> nearest;
  for (std::size_t i = 0; i < count; ++i) nearest.push_back(by_distance[i].second);
  return nearest;
}

}  // namespace

std::optional<Transfer> transfer(std::span<const Match> matches, const Vec2& from) {
  constexpr int kRounds = 4;
  const auto nearest = nearest_to(from, matches, kSurfaceNeighbours);
  if (nearest.empty()) return std::nullopt;
  Mat<2, 3> map = Mat<2, 3>::Zero();
  for (int round = 0; round < kRounds; ++round) {
    Mat3 normal = 1e-9 * Mat3::Identity();
    Mat<2, 3> pull = Mat<2, 3>::Zero();
    for (const Match* match : nearest) {
      const Vec3 offset(match->from.x() - from.x(), match->from.y() - from.y(), 1);
      const double weight =
          round == 0 ? 1 : 1 / (1 + (match->to - map * offset).squaredNorm() / square(kRoughPixels));
      normal += weight * offset * offset.transpose();
      pull += weight * match->to * offset.transpose();
    }
    map = pull * normal.inverse();
  }
  Transfer result{map.leftCols<2>(), {map.col(2)}};
  const double area = result.shape.determinant();
  if (!(area > 1 / kMaxAreaChange && area < kMaxAreaChange)) return std::nullopt;
  for (std::size_t i = 0; i < kDepthNeighbours; ++i) {
    const Vec2 pixel = nearest[i]->to + result.shape * (from - nearest[i]->from);
    const auto close = [&](const Vec2& other) { return (other - pixel).norm() < kRoughPixels; };
    if (std::ranges::none_of(result.pixels, close)) result.pixels.push_back(pixel);
  }
  return result;
}

// Over a small part of the view each camera is affine, so the third pixel is linear in the other two.
bool fits_three_pictures(std::span<const Triple> triples, std::size_t index) {
  const Triple& own = triples[index];
  const auto nearest = nearest_to(own.from, triples, kTripleNeighbours + 1);
  if (nearest.empty()) return true;
  const auto neighbours = std::span(nearest).subspan(1);
  const auto offset_of = [&](const Triple* other) {
    return (Vec<5>() << 1, other->from - own.from, other->earlier - own.earlier).finished();
  };
  // On a plane the first two pixels repeat each other; a pixel of noise in each keeps them apart.
  Mat<5> normal = (Vec<5>() << 0, 1, 1, 1, 1).finished().asDiagonal();
  Mat<2, 5> pull = Mat<2, 5>::Zero();
  for (const Triple* other : neighbours) {
    normal += offset_of(other) * offset_of(other).transpose();
    pull += (other->to - own.to) * offset_of(other).transpose();
  }
  const Mat<5> inverse = normal.llt().solve(Mat<5>::Identity());
  const Mat<2, 5> map = pull * inverse;
  double squares = 0;
  for (const Triple* other : neighbours)
    squares += (other->to - own.to - map * offset_of(other)).squaredNorm();
  const double variance = squares / (kTripleNeighbours - 5) * (1 + inverse(0, 0));
  return map.col(0).squaredNorm() < square(kTriplePixels) + square(kTripleSigmas) * variance;
}

}  // namespace dunlin
