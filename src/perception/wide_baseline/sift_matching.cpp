#include "perception/wide_baseline/sift_matching.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <limits>
#include <set>

namespace dunlin {
namespace {

constexpr int kMostSketchBits = 75, kSketchMargin = 14;
constexpr double kMostShareOfSecond = 0.88;  // Lowe's ratio; the neighbours' support allows a lax one
constexpr int kNearestMatches = 16, kLeastSupporters = 3;
constexpr float kMostStrain = 0.4F;  // how far a neighbour may be from its place, over its distance
constexpr float kMostAxesChange = 0.7F;

int squared_distance(const SiftFeature& a, const SiftFeature& b) {
  int sum = 0;
  for (std::size_t i = 0; i < a.histograms.size(); ++i) {
    const auto difference = static_cast<std::int16_t>(a.histograms[i] - b.histograms[i]);
    sum += difference * difference;
  }
  return sum;
}

// At most one for each place in either picture.
std::vector<SiftMatch> distinctive_pairs(const SiftFeatures& from, const SiftFeatures& to) {
  std::vector<std::pair<int, SiftMatch>> pairs;
  std::vector<std::uint16_t> bits(to.features.size());
  for (int i = 0; i < std::ssize(from.features); ++i) {
    const int least = count_differences(from.sketches[i], to.sketches, bits.data());
    if (least > kMostSketchBits) continue;
    int best = std::numeric_limits<int>::max(), second = best, nearest = 0;
    for (int j = 0; j < std::ssize(bits); ++j) {
      if (bits[j] > least + kSketchMargin) continue;
      const int distance = squared_distance(from.features[i], to.features[j]);
      second = std::min(second, std::max(best, distance));
      if (distance < best) best = distance, nearest = j;
    }
    if (best < square(kMostShareOfSecond) * second) pairs.push_back({best, {i, nearest}});
  }
  std::ranges::stable_sort(pairs, {}, &std::pair<int, SiftMatch>::first);
  std::set<std::pair<float, float>> from_places, to_places;
  std::vector<SiftMatch> distinct;
  for (const auto& [distance, pair] : pairs) {
    const Eigen::Vector2f &a = from.features[pair.from].pixel, &b = to.features[pair.to].pixel;
    if (from_places.emplace(a.x(), a.y()).second && to_places.emplace(b.x(), b.y()).second)
      distinct.push_back(pair);
  }
  return distinct;
}

// A pair's own turn and change of size say where its neighbours should have gone.
std::vector<SiftMatch> supported_pairs(const std::vector<SiftMatch>& pairs, const SiftFeatures& from,
                                       const SiftFeatures& to) {
  struct Moved {
    Eigen::Vector2f from, to;
    Eigen::Matrix2f warp;
  };
  std::vector<Moved> moves;
  for (const SiftMatch& pair : pairs) {
    const SiftFeature &a = from.features[pair.from], &b = to.features[pair.to];
    moves.push_back({a.pixel, b.pixel, b.axes * a.axes.inverse()});
  }
  std::vector<SiftMatch> kept;
  std::vector<std::pair<float, const Moved*>> near;
  for (std::size_t i = 0; i < moves.size(); ++i) {
    const Moved& own = moves[i];
    near.clear();
    for (const Moved& other : moves) {
      if (&other != &own) near.emplace_back((other.from - own.from).squaredNorm(), &other);
    }
    const auto end = near.begin() + std::min<std::ptrdiff_t>(kNearestMatches, std::ssize(near));
    std::nth_element(near.begin(), end, near.end());
    const auto supporters = std::count_if(near.begin(), end, [&](const auto& entry) {
      const Moved& other = *entry.second;
      const Eigen::Vector2f expected = own.warp * (other.from - own.from);
      return (other.to - own.to - expected).norm() < kMostStrain * expected.norm() &&
             (other.warp - own.warp).norm() < kMostAxesChange * own.warp.norm();
    });
    if (supporters >= kLeastSupporters) kept.push_back(pairs[i]);
  }
  return kept;
}

}  // namespace

std::vector<SiftMatch> match_sift(const SiftFeatures& from, const SiftFeatures& to) {
  // The second pass drops those whose supporters had no support themselves.
  return supported_pairs(supported_pairs(distinctive_pairs(from, to), from, to), from, to);
}

}  // namespace dunlin
