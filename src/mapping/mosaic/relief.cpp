// A plane sweep over the cells, smoothed by semi-global matching (Hirschmüller, 2008).
#include "mapping/mosaic/relief.hpp"

#include <utility>

#include "core/math/statistics.hpp"

namespace dunlin::mosaic {
namespace {

constexpr int kLevels = 48, kGroundLevel = 11;
using LevelCosts = Eigen::Array<std::int16_t, kLevels, 1>;

// In the units of contrast_of().
constexpr float kWorstDifference = 48, kUnknownDifference = 28;
constexpr std::int16_t kSlopeCost = 14, kCliffCost = 110;
constexpr float kLevelCost = 0.08;  // for each level away from the surface

Eigen::ArrayXXf box_blurred(Eigen::ArrayXXf values, int rounds) {
  for (int pass = 0; pass < 2 * rounds; ++pass) {
    if (const Eigen::Index inner = values.cols() - 2; inner > 0)
      values.middleCols(1, inner) =
          (values.leftCols(inner) + values.middleCols(1, inner) + values.rightCols(inner)).eval() / 3;
    values = values.transpose().eval();
  }
  return values;
}

/// Its texture alone, with a sigma of about 32 around 128, whatever the light.
Bitmap contrast_of(const Bitmap& picture) {
  constexpr float kNoise = 2;
  Eigen::ArrayXXf grey(picture.width, picture.height);
  for (Eigen::Index i = 0; i < grey.size(); ++i)
    grey(i) = picture.pixels[i * picture.channels + picture.channels / 2];
  const Eigen::ArrayXXf band = (grey + box_blurred(grey, 1)) / 2 - box_blurred(grey, 5);
  const Eigen::ArrayXXf spread = (box_blurred(band.square(), 5) + kNoise * kNoise).sqrt();
  Bitmap contrast = Bitmap::blank(picture.width, picture.height, 1);
  for (Eigen::Index i = 0; i < grey.size(); ++i)
    contrast.pixels[i] = static_cast<std::uint8_t>(std::clamp(128 + 32 * band(i) / spread(i), 0.0F, 255.0F));
  return contrast;
}

class ReliefSweep {
 public:
  ReliefSweep(const Landscape& landscape, const Overlaps& overlaps, std::span<const LayerPicture> layers)
      : landscape_(landscape), overlaps_(overlaps), layers_(layers) {
    constexpr double kStepInCells = 1.8, kHighestShare = 0.5;  // the first moves a usual pair by under a cell
    std::vector<double> heights;
    for (const LayerPicture& layer : layers) {
      cameras_.emplace_back(*layer.shot);
      contrasts_.push_back(contrast_of(layer.picture));
      heights.push_back(landscape.surface.height_of(cameras_.back().position()));
    }
    step_ = std::min(kStepInCells * overlaps.grid().spacing,
                     kHighestShare * median(heights) / (kLevels - kGroundLevel));
  }

  [[nodiscard]] double step() const { return step_; }

  /// How much the best view of a cell differs from the others, were the cell at each level.
  [[nodiscard]] LevelCosts costs_of(const Overlaps::Stack& stack) const {
    constexpr float kPoorView = 2.5;
    using Line = Eigen::Array<float, kLevels, 1>;
    Line sums = Line::Constant(kUnknownDifference / 2), counts = Line::Constant(0.5), best, other;
    const Vec3 ground =
        landscape_.surface.point_at(landscape_.chart.to_world(overlaps_.grid().middle_of(stack.cell)));
    if (stack.count > 1 && stack.views[0].cost < kPoorView && sample(stack.views[0].layer, ground, best)) {
      for (const CellView& view : stack.used().subspan(1)) {
        if (!sample(view.layer, ground, other)) continue;
        for (int level = 0; level < kLevels; ++level) {
          if (std::min(best[level], other[level]) < 0) continue;
          sums[level] += std::min(std::abs(best[level] - other[level]), kWorstDifference);
          ++counts[level];
        }
      }
    }
    return (sums / counts + kLevelCost * (Line::LinSpaced(0, kLevels - 1) - kGroundLevel).abs() + 0.5F)
        .cast<std::int16_t>();
  }

 private:
  /// Up the vertical through a point; negative outside the picture. Between knots its image is taken as
  /// straight.
  bool sample(int layer, const Vec3& ground, Eigen::Array<float, kLevels, 1>& values) const {
    constexpr int kKnotLevels = 8;
    const Bitmap& picture = contrasts_[layer];
    const Eigen::Array2d size(picture.width, picture.height),
        scale = size / Eigen::Array2d(layers_[layer].shot->lens.width, layers_[layer].shot->lens.height);
    const auto knot = [&](int level) -> Eigen::Array2d {
      const std::optional<Vec2> pixel =
          cameras_[layer].pixel_of(ground - step_ * (level - kGroundLevel) * Vec3::UnitZ());
      return pixel ? Eigen::Array2d((pixel->array() + 0.5) * scale - 0.5) : Eigen::Array2d::Constant(NAN);
    };
    Eigen::Array2d next = knot(0), at = next, pace = Eigen::Array2d::Zero();
    for (int level = 0; level < kLevels; ++level, at += pace) {
      if (level % kKnotLevels == 0) {
        at = std::exchange(next, knot(level + kKnotLevels));
        pace = (next - at) / kKnotLevels;
      }
      const bool inside = (at >= 0).all() && (at <= size - 1).all();
      values[level] =
          inside ? colour_at(picture, static_cast<float>(at.x()), static_cast<float>(at.y()))[0] : -1;
    }
    return values[kGroundLevel] >= 0;
  }

  const Landscape& landscape_;
  const Overlaps& overlaps_;
  std::span<const LayerPicture> layers_;
  std::vector<PosedCamera> cameras_;
  std::vector<Bitmap> contrasts_;
  double step_ = 0;
};

/// Adds the cheapest way to each level of each cell along the paths that run so many rows down and columns
/// right.
void add_paths(const Overlaps& overlaps, const std::vector<LevelCosts>& costs, int down, int right,
               std::vector<LevelCosts>& totals) {
  const CellGrid& grid = overlaps.grid();
  std::vector<LevelCosts> line(grid.columns), last_line = line;
  for (int row = down < 0 ? grid.rows - 1 : 0; grid.has(row, 0); row += down < 0 ? -1 : 1) {
    line.swap(last_line);
    for (int column = right < 0 ? grid.columns - 1 : 0; grid.has(row, column); column += right < 0 ? -1 : 1) {
      const int own = overlaps.index(row, column);
      if (own < 0) continue;
      LevelCosts& path = line[column] = costs[own];
      if (overlaps.index(row - down, column - right) >= 0) {
        const LevelCosts& before = (down == 0 ? line : last_line)[column - right];
        const int least = before.minCoeff();
        for (int level = 0; level < kLevels; ++level) {
          const int beside =
              std::min(before[std::max(level - 1, 0)], before[std::min(level + 1, kLevels - 1)]);
          path[level] = static_cast<std::int16_t>(
              path[level] + std::min(std::min<int>(before[level], beside + kSlopeCost), least + kCliffCost) -
              least);
        }
      }
      totals[own] += path;
    }
  }
}

float best_level(const LevelCosts& totals) {
  Eigen::Index best = 0;
  totals.minCoeff(&best);
  if (best == 0 || best == kLevels - 1) return static_cast<float>(best);
  const float below = totals[best - 1] - totals[best], above = totals[best + 1] - totals[best];
  return static_cast<float>(best) + (below - above) / (2 * (below + above) + 1e-3F);
}

}  // namespace

std::vector<float> find_relief(const Landscape& landscape, const Overlaps& overlaps,
                               std::span<const LayerPicture> layers) {
  const ReliefSweep sweep(landscape, overlaps, layers);
  std::vector<LevelCosts> costs, totals(overlaps.stacks().size(), LevelCosts::Zero());
  costs.reserve(totals.size());
  for (const Overlaps::Stack& stack : overlaps.stacks()) costs.push_back(sweep.costs_of(stack));
  for (int way = 0; way < 9; ++way) {
    if (way != 4) add_paths(overlaps, costs, way / 3 - 1, way % 3 - 1, totals);
  }
  const CellGrid& grid = overlaps.grid();
  std::vector<float> relief(grid.size(), NAN);
  for (std::size_t i = 0; i < totals.size(); ++i)
    relief[overlaps.stacks()[i].cell] =
        static_cast<float>(sweep.step()) * (best_level(totals[i]) - kGroundLevel);
  fill_smoothly(relief, grid.rows, grid.columns);
  // A cliff in it would tear the picture that is laid across.
  constexpr int kSmoothings = 2;
  Eigen::Map<Eigen::ArrayXXf> whole(relief.data(), grid.columns, grid.rows);
  whole = box_blurred(whole, kSmoothings);
  return relief;
}

}  // namespace dunlin::mosaic
