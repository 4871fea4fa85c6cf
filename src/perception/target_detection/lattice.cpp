#include "perception/target_detection/lattice.hpp"

#include <Eigen/LU>
#include <deque>

#include "core/math/statistics.hpp"
#include "perception/target_detection/blur.hpp"

namespace dunlin::target_detection {
namespace {

constexpr LatticeIndex kNeighbours[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

/// The point about which the picture is the same after half a turn. Neither blur, nor the camera's response,
/// nor ink that spreads moves it. `map` gives the perspective, which is not symmetric.
std::optional<Vec2> centre_of_symmetry(const GreyPlane& plane, const Vec2& start, const LocalHomography& map,
                                       const Vec2& point, double clear, double radius) {
  constexpr double kMostAsymmetry = 0.2;  // RMS, over that of the pattern
  constexpr double kSettled = 2e-3, kMostSteps = 10;
  const Vec2 middle = map.pixel(point);
  const Mat2 to_plane = map.jacobian(point).inverse();
  const double stride = std::max(1.0, radius / kMostSteps);
  const int steps = static_cast<int>(radius / stride);
  std::vector<std::array<Vec2, 2>> pairs;
  for (int y = 0; y <= steps; ++y) {
    for (int x = -steps; x <= steps; ++x) {
      const Vec2 offset = stride * Vec2(x + 0.5, y + 0.5), on_plane = to_plane * offset;
      if (offset.norm() > radius || on_plane.lpNorm<Eigen::Infinity>() > clear) continue;
      const std::array<Vec2, 2> pair{map.pixel(point + on_plane) - middle,
                                     map.pixel(point - on_plane) - middle};
      if (plane.contains(start + pair[0], 1) && plane.contains(start + pair[1], 1)) pairs.push_back(pair);
    }
  }
  if (pairs.size() < 4) return std::nullopt;
  Vec2 centre = start;
  for (int iteration = 0; iteration < 15; ++iteration) {
    Mat2 normal = Mat2::Zero();
    Vec2 pull = Vec2::Zero();
    double odd = 0, sum = 0, squares = 0;
    for (const auto& [ahead, behind] : pairs) {
      const double one = plane.at(centre + ahead), other = plane.at(centre + behind);
      const Vec2 slope = plane.gradient(centre + ahead) - plane.gradient(centre + behind);
      normal += slope * slope.transpose();
      pull += slope * (one - other);
      odd += square((one - other) / 2);
      sum += (one + other) / 2;
      squares += square((one + other) / 2);
    }
    const Vec2 step = normal.inverse() * pull;
    centre -= step;
    if (!((to_plane * (centre - start)).norm() < clear && (centre - start).norm() < radius))
      return std::nullopt;
    if (step.norm() > kSettled * (iteration < 10 ? 1 : 10)) continue;
    const double even = squares - square(sum) / static_cast<double>(pairs.size());
    return odd < square(kMostAsymmetry) * even ? std::optional(centre) : std::nullopt;
  }
  return std::nullopt;
}

}  // namespace

Vec2 LatticeShape::point(const LatticeIndex& index) const {
  const auto along = [&](int i) { return (i >> 1) * (1 + gap) + (i & 1); };
  return {along(index.first), along(index.second)};
}

std::optional<LocalHomography> CornerLattice::map_near(const LatticeIndex& index) const {
  const int reach = shape_.gap < 1 ? 3 : 2;
  std::vector<PlaneMatch> matches;
  for (int column = index.first - reach; column <= index.first + reach; ++column) {
    for (auto at = corners.lower_bound({column, index.second - reach});
         at != corners.end() && at->first <= LatticeIndex(column, index.second + reach); ++at) {
      const Vec2 point = shape_.point(at->first);
      matches.push_back({point, at->second, 1 / square(1 + (point - shape_.point(index)).squaredNorm())});
    }
  }
  return matches.size() < 4 ? std::nullopt : LocalHomography::fit(matches);
}

bool CornerLattice::has_sectors(const LatticeIndex& index, const Vec2& pixel, const Mat2& axes) const {
  const double sign = (index.first + index.second) % 2 == 0 ? 1 : -1;
  return std::ranges::all_of(std::array{0.35, 0.65}, [&](double share) {
    const auto grey = [&](double x, double y) {
      return picture_->smooth.at(pixel + share * shape_.clear * axes * Vec2(x, sign * y));
    };
    const auto [darkest, dark] = std::minmax({grey(1, 1), grey(-1, -1)});
    const auto [light, lightest] = std::minmax({grey(1, -1), grey(-1, 1)});
    return light - dark > 0.35 * (lightest - darkest);
  });
}

void CornerLattice::grow(const std::vector<Saddle>& saddles, std::vector<bool>& taken) {
  constexpr double kLeastCosine = 0.87;  // between a saddle's edges and the lattice's
  std::deque<LatticeIndex> open;
  const auto open_around = [&](const LatticeIndex& index) {
    for (const auto& [right, up] : kNeighbours) open.emplace_back(index.first + right, index.second + up);
  };
  for (const auto& corner : corners) open_around(corner.first);
  for (; !open.empty(); open.pop_front()) {
    const LatticeIndex index = open.front();
    const auto [column, row] = index;
    if (corners.contains(index) ||
        (shape_.columns > 0 && (std::min(column, row) < 0 || column >= shape_.columns || row >= shape_.rows)))
      continue;
    const std::optional<LocalHomography> map = map_near(index);
    if (!map) continue;
    const Vec2 point = shape_.point(index), expected = map->pixel(point);
    const Mat2 axes = map->jacobian(point);
    if (!(axes.determinant() < 0)) continue;  // beyond the plane's horizon
    const double reach2 = square(2 * shape_.tolerance) * axes.squaredNorm();
    const int first_axis = (column + row) % 2 == 0 ? 0 : 1;
    int best = -1;
    double least = shape_.tolerance;
    for (int i = 0; i < std::ssize(saddles); ++i) {
      const Saddle& saddle = saddles[i];
      if ((saddle.pixel - expected).squaredNorm() > reach2 || taken[i]) continue;
      const double miss = (map->point(saddle.pixel) - point).norm();
      if (miss < least && std::abs(saddle.edges[0].dot(axes.col(first_axis).normalized())) > kLeastCosine &&
          std::abs(saddle.edges[1].dot(axes.col(1 - first_axis).normalized())) > kLeastCosine &&
          has_sectors(index, saddle.pixel, axes))
        best = i, least = miss;
    }
    if (best < 0) continue;
    taken[best] = true;
    corners[index] = saddles[best].pixel;
    open_around(index);
  }
}

// The worse of the two directions, since motion blurs only one.
double CornerLattice::blur() const {
  std::array<std::vector<double>, 2> blurs;
  for (const auto& [index, pixel] : corners) {
    for (int axis = 0; axis < 2; ++axis) {
      const auto next = corners.find({index.first + 1 - axis, index.second + axis}),
                 beside = corners.find({index.first + axis, index.second + 1 - axis});
      if (next == corners.end() || beside == corners.end()) continue;
      const Vec2 along = next->second - pixel, across = Vec2(-along.y(), along.x()).normalized();
      const double pixels_per_unit = std::abs(across.dot(beside->second - pixel)) /
                                     (shape_.point(beside->first) - shape_.point(index)).norm();
      blurs[axis].push_back(
          edge_blur(*picture_, pixel + along / 2, 0.8 * shape_.clear * pixels_per_unit * across));
    }
  }
  return std::max(median(blurs[0]), median(blurs[1]));
}

double CornerLattice::refine() {
  // A wider window averages more noise, but takes in more of the bend that the lens gives to an edge.
  const double blur_px = blur(), radius = 5 + 2.5 * blur_px;
  std::map<LatticeIndex, Vec2> refined;
  for (const auto& [index, pixel] : corners) {
    const std::optional<LocalHomography> map = map_near(index);
    if (!map || !picture_->smooth.contains(pixel, 3 + 2 * blur_px)) continue;
    if (const std::optional<Vec2> centre = centre_of_symmetry(
            picture_->smooth, pixel, *map, shape_.point(index), 0.85 * shape_.clear, radius))
      refined[index] = *centre;
  }
  corners = std::move(refined);
  return blur_px;
}

}  // namespace dunlin::target_detection
