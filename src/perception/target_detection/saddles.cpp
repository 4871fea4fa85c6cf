#include "perception/target_detection/saddles.hpp"

#include <Eigen/LU>
#include <optional>

namespace dunlin::target_detection {
namespace {

constexpr double kLeastContrast = 6;  // grey levels
constexpr int kRingSamples = 24, kHalfRing = kRingSamples / 2;
constexpr double kRingRadius = 3;

/// Anticlockwise as the picture is seen, where y is down.
Vec2 ring_direction(double sample) {
  const double angle = 2 * kPi * sample / kRingSamples;
  return {std::cos(angle), -std::sin(angle)};
}

/// Around a saddle, opposite points are alike, and half a turn has one dark and one light sector.
std::optional<Saddle> read_ring(const GreyPlane& level, const Vec2& centre) {
  constexpr double kMostOddShare = 0.25;  // of the even part's energy; the corner of one square has 2
  static const std::array<Vec2, kHalfRing> ring = [] {
    std::array<Vec2, kHalfRing> offsets;
    for (int k = 0; k < kHalfRing; ++k) offsets[k] = kRingRadius * ring_direction(k);
    return offsets;
  }();
  Eigen::Array<double, kHalfRing, 1> even;
  double odd_energy = 0;
  for (int k = 0; k < kHalfRing; ++k) {
    const double one = level.at(centre + ring[k]), other = level.at(centre - ring[k]);
    even[k] = (one + other) / 2;
    odd_energy += square((one - other) / 2);
  }
  Saddle saddle{.pixel = centre, .contrast = even.maxCoeff() - even.minCoeff()};
  even -= even.mean();
  if (saddle.contrast < kLeastContrast || odd_energy > kMostOddShare * even.square().sum())
    return std::nullopt;
  int crossings = 0;
  double darkens = 0, lightens = 0;
  for (int k = 0; k < kHalfRing; ++k) {
    const double here = even[k], next = even[(k + 1) % kHalfRing];
    if ((here < 0) == (next < 0)) continue;
    (next < 0 ? darkens : lightens) = k + here / (here - next);
    ++crossings;
  }
  if (crossings != 2) return std::nullopt;
  saddle.edges = {ring_direction(darkens), ring_direction(lightens + (lightens < darkens ? kHalfRing : 0))};
  return saddle;
}

/// Minus the Hessian's determinant.
GreyPlane saddle_response(const GreyPlane& level) {
  GreyPlane response{level.width, level.height, std::vector<float>(level.values.size())};
  for (int y = 1; y + 1 < level.height; ++y) {
    const float *above = level.row(y - 1), *middle = level.row(y), *below = level.row(y + 1);
    float* out = response.values.data() + std::ptrdiff_t{y} * level.width;
    for (int x = 1; x + 1 < level.width; ++x) {
      const float xx = middle[x - 1] - 2 * middle[x] + middle[x + 1],
                  yy = above[x] - 2 * middle[x] + below[x],
                  xy = (above[x - 1] - above[x + 1] - below[x - 1] + below[x + 1]) / 4;
      out[x] = xy * xy - xx * yy;
    }
  }
  return response;
}

/// Where the gradient vanishes, by Newton's method.
std::optional<Vec2> stationary_point(const GreyPlane& level, const Vec2& start) {
  constexpr double kFarthest = 2;
  Vec2 point = start;
  for (int step = 0; step < 2; ++step) {
    const Vec2 right = level.gradient(point + Vec2(1, 0)), left = level.gradient(point - Vec2(1, 0)),
               below = level.gradient(point + Vec2(0, 1)), above = level.gradient(point - Vec2(0, 1));
    Mat2 hessian;
    hessian << (right - left) / 2, (below - above) / 2;
    if (!(hessian.determinant() < 0)) return std::nullopt;
    point -= hessian.inverse() * (right + left + below + above) / 4;
    if (!((point - start).norm() < kFarthest)) return std::nullopt;
  }
  return point;
}

std::vector<Saddle> saddles_of_level(const GreyPlane& level) {
  constexpr std::size_t kMost = 2500;
  constexpr int kMargin = 3;
  constexpr float kLeastResponse = 0.25;  // about that of kLeastContrast
  const GreyPlane response = saddle_response(level);
  std::vector<Saddle> saddles;
  for (int y = kMargin; y < level.height - kMargin; ++y) {
    const float *above = response.row(y - 1), *middle = response.row(y), *below = response.row(y + 1);
    for (int x = kMargin; x < level.width - kMargin; ++x) {
      const float value = middle[x];
      if (value < kLeastResponse ||
          value <= std::max({middle[x - 1], above[x - 1], above[x], above[x + 1]}) ||
          value < std::max({middle[x + 1], below[x - 1], below[x], below[x + 1]}))
        continue;
      const std::optional<Vec2> centre = stationary_point(level, Vec2(x, y));
      if (const std::optional<Saddle> saddle = centre ? read_ring(level, *centre) : std::nullopt)
        saddles.push_back(*saddle);
    }
  }
  std::ranges::stable_sort(saddles, std::greater(), &Saddle::contrast);
  saddles.resize(std::min(saddles.size(), kMost));
  return saddles;
}

/// Whether an edge runs from one to the other, with the dark side on its left as the picture is seen.
bool is_edge(const GreyPlane& plane, const Saddle& from, const Saddle& to) {
  const Vec2 along = to.pixel - from.pixel, left = Vec2(along.y(), -along.x()).normalized();
  const double least = 0.4 * std::min(from.contrast, to.contrast),
               near = 1.5 * std::max(from.scale, to.scale);
  return std::ranges::all_of(std::array{0.2, 0.35, 0.5, 0.65, 0.8}, [&](double share) {
    const Vec2 point = from.pixel + share * along;
    // A lens bends a long edge away from the straight line.
    return std::ranges::any_of(std::array{near, 0.1 * along.norm()}, [&](double offset) {
      return plane.at(point - offset * left) - plane.at(point + offset * left) > least;
    });
  });
}

/// Where a saddle's first edge leads, forwards (ray 0) or backwards (1), and the ray that goes on from there
/// around the same dark patch.
struct EdgeLink {
  int saddle = -1, ray = 0;
};

std::array<EdgeLink, 2> links_of(const GreyPlane& plane, const std::vector<Saddle>& saddles,
                                 const Saddle& from) {
  constexpr double kLeastCosine2 = 0.85;  // within 23 degrees
  constexpr double kShortest = 4, kMostContrastRatio = 3;
  constexpr std::size_t kTries = 4;
  std::array<std::vector<std::pair<double, int>>, 2> candidates;
  for (int index = 0; index < std::ssize(saddles); ++index) {
    const Saddle& to = saddles[index];
    if (to.contrast * kMostContrastRatio < from.contrast) break;
    const Vec2 along = to.pixel - from.pixel;
    const double length2 = along.squaredNorm(), ahead = along.dot(from.edges[0]);
    if (square(ahead) > kLeastCosine2 * length2 && square(along.dot(to.edges[1])) > kLeastCosine2 * length2 &&
        length2 > square(kShortest * std::min(from.scale, to.scale)) &&
        to.contrast < kMostContrastRatio * from.contrast)
      candidates[ahead > 0 ? 0 : 1].emplace_back(length2, index);
  }
  std::array<EdgeLink, 2> links;
  for (int side = 0; side < 2; ++side) {
    auto& nearest = candidates[side];
    const auto end = nearest.begin() + static_cast<std::ptrdiff_t>(std::min(kTries, nearest.size()));
    std::partial_sort(nearest.begin(), end, nearest.end());
    const auto found = std::find_if(
        nearest.begin(), end, [&](const auto& one) { return is_edge(plane, from, saddles[one.second]); });
    if (found == end) continue;
    const Saddle& to = saddles[found->second];
    links[side] = {found->second, to.edges[1].dot(from.pixel - to.pixel) > 0 ? 0 : 1};
  }
  return links;
}

}  // namespace

std::vector<Saddle> find_saddles(const ScaleSpace& picture) {
  // A blurred corner shows better at a coarser level; a sharp one is placed better at a finer one.
  constexpr double kClearlyStronger = 1.5;
  constexpr std::size_t kMostPixels = 3'200'000;  // a finer level than that adds only time
  std::vector<Saddle> all;
  double scale = 1;
  for (const GreyPlane& level : picture.levels) {
    for (Saddle saddle :
         level.values.size() > kMostPixels ? std::vector<Saddle>() : saddles_of_level(level)) {
      saddle.pixel *= scale;
      saddle.scale = scale;
      const auto same = std::ranges::find_if(all, [&](const Saddle& other) {
        return (other.pixel - saddle.pixel).squaredNorm() < square(2 * scale);
      });
      if (same == all.end()) {
        all.push_back(saddle);
      } else if (saddle.contrast > kClearlyStronger * same->contrast) {
        *same = saddle;
      }
    }
    scale *= 2;
  }
  std::ranges::stable_sort(all, std::greater(), &Saddle::contrast);
  return all;
}

std::vector<DarkQuad> find_dark_quads(const ScaleSpace& picture, const std::vector<Saddle>& saddles) {
  std::vector<std::array<EdgeLink, 2>> links;
  links.reserve(saddles.size());
  for (const Saddle& saddle : saddles) links.push_back(links_of(picture.smooth, saddles, saddle));
  std::vector<DarkQuad> quads;
  for (int first = 0; first < std::ssize(saddles); ++first) {
    for (int side = 0; side < 2; ++side) {
      DarkQuad quad{};
      EdgeLink at{first, side};
      int count = 0;
      // Each is found once, from its strongest corner.
      for (; count < 4 && (count == 0 || at.saddle > first); ++count) {
        quad[count] = at.saddle;
        at = links[at.saddle][at.ray];
      }
      if (count == 4 && at.saddle == first && at.ray == side) quads.push_back(quad);
    }
  }
  return quads;
}

}  // namespace dunlin::target_detection
