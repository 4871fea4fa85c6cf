#include "perception/target_detection/blur.hpp"

#include "core/math/statistics.hpp"

namespace dunlin::target_detection {

double edge_blur(const ScaleSpace& picture, const Vec2& pixel, const Vec2& reach) {
  constexpr double kStep = 0.25, kQuartileRange = 1.349;  // of a Gaussian, in sigmas
  constexpr double kOwnVariance = 0.5 + 1.0 / 6;          // of the smoothing and the interpolation
  const double low = picture.smooth.at(pixel - reach), high = picture.smooth.at(pixel + reach);
  const int steps = static_cast<int>(reach.norm() / kStep) + 1;
  int rising = 0;
  for (int step = -steps; step <= steps; ++step)
    rising += std::abs(picture.smooth.at(pixel + reach * step / steps) - (low + high) / 2) <
              std::abs(high - low) / 4;
  return std::sqrt(std::max(0.0, square(rising * reach.norm() / steps / kQuartileRange) - kOwnVariance));
}

double picture_blur(const ScaleSpace& picture) {
  constexpr int kReach = 4, kBlock = 8;  // in pixels of the coarsest level
  constexpr double kLeastSlope = 1.5;
  constexpr std::size_t kEdges = 30;
  const GreyPlane& coarse = picture.levels.back();
  const double scale = 1 << (picture.levels.size() - 1);
  std::vector<std::pair<double, double>> edges;  // the slope and the blur of each block's steepest
  for (int top = kReach; top + kBlock + kReach < coarse.height; top += kBlock) {
    for (int left = kReach; left + kBlock + kReach < coarse.width; left += kBlock) {
      Vec2 steepest = Vec2::Zero(), place = Vec2::Zero();
      for (int y = top; y < top + kBlock; ++y) {
        for (int x = left; x < left + kBlock; ++x) {
          const Vec2 slope = coarse.gradient(Vec2(x, y));
          if (slope.squaredNorm() > steepest.squaredNorm()) steepest = slope, place = Vec2(x, y);
        }
      }
      if (steepest.norm() > kLeastSlope)
        edges.emplace_back(steepest.norm(),
                           edge_blur(picture, scale * place, scale * kReach * steepest.normalized()));
    }
  }
  std::ranges::sort(edges, std::greater());
  std::vector<double> blurs;
  for (std::size_t i = 0; i < std::min(kEdges, edges.size()); ++i) blurs.push_back(edges[i].second);
  return quantile(blurs, 0.25);  // some edges are soft in any picture
}

}  // namespace dunlin::target_detection
