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
constexpr float kCostScale = 8;  // so that whole numbers hold their means
constexpr int kPoolings = 2;
constexpr std::int16_t kSlopeCost = 40, kCliffCost = 400;
constexpr float kLevelCost =
    0.1;  // for each level from the surface; rounded up, so that the surface wins a tie

Eigen::ArrayXXf box_blurred(Eigen::ArrayXXf values, int rounds) {
  for (int pass = 0; pass < 2 * rounds; ++pass) {
    if (const Eigen::Index inner = values.cols() - 2; inner > 0)
      values.middleCols(1, inner) =
          (values.leftCols(inner) + values.middleCols(1, inner) + values.rightCols(inner)).eval() / 3;
    values = values.transpose().eval();
  }
  return values;
}

/// Along each axis in turn.
Eigen::ArrayXXf median_filtered(Eigen::ArrayXXf values) {
  constexpr int kReach = 10;
  for (int pass = 0; pass < 2; ++pass) {
    Eigen::ArrayXXf turned(values.cols(), values.rows());
    for (Eigen::Index line = 0; line < values.cols(); ++line) {
      for (Eigen::Index at = 0; at < values.rows(); ++at) {
        std::array<float, 2 * kReach + 1> near{};
        for (int k = -kReach; k <= kReach; ++k)
          near[k + kReach] = values(std::clamp<Eigen::Index>(at + k, 0, values.rows() - 1), line);
        std::ranges::nth_element(near, near.begin() + kReach);
        turned(line, at) = near[kReach];
      }
    }
    values = std::move(turned);
  }
  return values;
}

/// Its texture alone, with a sigma of about 32 around 128, whatever the light.
Bitmap contrast_of(const Bitmap& picture) {
  constexpr float kNoise = 2;
  constexpr int kWide = 16;  // rounds of blurring
  Eigen::ArrayXXf grey(picture.width, picture.height);
  for (Eigen::Index i = 0; i < grey.size(); ++i)
    grey(i) = picture.pixels[i * picture.channels + picture.channels / 2];
  const Eigen::ArrayXXf band = (grey + box_blurred(grey, 1)) / 2 - box_blurred(grey, kWide);
  const Eigen::ArrayXXf spread = (box_blurred(band.square(), kWide) + kNoise * kNoise).sqrt();
  Bitmap contrast = Bitmap::blank(picture.width, picture.height, 1);
  for (Eigen::Index i = 0; i < grey.size(); ++i)
    contrast.pixels[i] = static_cast<std::uint8_t>(std::clamp(128 + 32 * band(i) / spread(i), 0.0F, 255.0F));
  return contrast;
}

class ReliefSweep {
 public:
  ReliefSweep(const Landscape& landscape, const Overlaps& overlaps, std::span<const LayerPicture> layers)
      : landscape_(landscape), overlaps_(overlaps), layers_(layers) {
    constexpr double kStepInCells = 2.4, kHighestShare = 0.5;  // the first moves a usual pair by about a cell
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
    constexpr float kPoorView = 2.5, kLeastParallax = 0.08;
    using Line = Eigen::Array<float, kLevels, 1>;
    Line sums = Line::Constant(kUnknownDifference / 2), counts = Line::Constant(0.5), best, other;
    const Vec3 ground =
        landscape_.surface.point_at(landscape_.chart.to_world(overlaps_.grid().middle_of(stack.cell)));
    const auto way_from = [&](int layer) -> Vec3 {
      return (ground - cameras_[layer].position()).normalized();
    };
    if (stack.count > 1 && stack.views[0].cost < kPoorView && sample(stack.views[0].layer, ground, best)) {
      for (const CellView& view : stack.used().subspan(1)) {
        // From one place, as in a hover, views agree at any height.
        const double parallax = (way_from(view.layer) - way_from(stack.views[0].layer)).norm();
        if (parallax < kLeastParallax || !sample(view.layer, ground, other)) continue;
        for (int level = 0; level < kLevels; ++level) {
          if (std::min(best[level], other[level]) < 0) continue;
          sums[level] += std::min(std::abs(best[level] - other[level]), kWorstDifference);
          ++counts[level];
        }
      }
    }
    return (kCostScale * sums / counts +
            (kLevelCost * (Line::LinSpaced(0, kLevels - 1).round() - kGroundLevel).abs()).ceil() + 0.5F)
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

/// Each cell's costs become the mean of those around it: one pixel says too little in a canopy.
void pool(const Overlaps& overlaps, std::vector<LevelCosts>& costs, std::vector<LevelCosts>& spare) {
  for (const int down : {0, 1}) {
    for (std::size_t own = 0; own < costs.size(); ++own) {
      const int cell = overlaps.stacks()[own].cell, row = cell / overlaps.grid().columns,
                column = cell % overlaps.grid().columns;
      const auto beside = [&](int way) -> const LevelCosts& {
        const int other = overlaps.index(row + way * down, column + way * (1 - down));
        return costs[other < 0 ? own : other];
      };
      spare[own] = (beside(-1) + costs[own] + beside(1) + 1) / 3;
    }
    costs.swap(spare);
  }
}

float best_level(const LevelCosts& totals) {
  Eigen::Index best = 0;
  totals.minCoeff(&best);
  if (best == 0 || best == kLevels - 1) return static_cast<float>(best);
  const float below = totals[best - 1] - totals[best], above = totals[best + 1] - totals[best];
  return static_cast<float>(best) + (below - above) / (2 * (below + above) + 1e-3F);
}

/// Ground that falls away as steeply as the line of sight is a smear, so the relief is worn down, toward the
/// surface, to what each cell's best view can show.
void wear_down(const Landscape& landscape, const Overlaps& overlaps, std::span<const LayerPicture> layers,
               std::vector<float>& relief) {
  constexpr double kShare = 0.65, kSteepest = 3;
  const CellGrid& grid = overlaps.grid();
  std::vector<float> slopes(grid.size(), kSteepest), hollows(grid.size());
  for (const Overlaps::Stack& stack : overlaps.stacks()) {
    const Vec3 way = landscape.surface.point_at(landscape.chart.to_world(grid.middle_of(stack.cell))) -
                     layers[stack.views[0].layer].shot->world_T_camera.position;
    slopes[stack.cell] = static_cast<float>(
        std::clamp(kShare * (way.z() - relief[stack.cell]) / way.head<2>().norm(), 0.0, kSteepest));
  }
  for (int cell = 0; cell < grid.size(); ++cell) {
    hollows[cell] = std::max(-relief[cell], 0.0F);
    relief[cell] += hollows[cell];
  }
  limit_slopes(grid, slopes, relief);
  limit_slopes(grid, slopes, hollows);
  for (int cell = 0; cell < grid.size(); ++cell) relief[cell] -= hollows[cell];
}

}  // namespace

std::vector<float> find_relief(const Landscape& landscape, const Overlaps& overlaps,
                               std::span<const LayerPicture> layers) {
  const ReliefSweep sweep(landscape, overlaps, layers);
  std::vector<LevelCosts> costs, totals(overlaps.stacks().size(), LevelCosts::Zero());
  costs.reserve(totals.size());
  for (const Overlaps::Stack& stack : overlaps.stacks()) costs.push_back(sweep.costs_of(stack));
  for (int round = 0; round < kPoolings; ++round) pool(overlaps, costs, totals);
  std::ranges::fill(totals, LevelCosts::Zero());
  for (int way = 0; way < 9; ++way) {
    if (way != 4) add_paths(overlaps, costs, way / 3 - 1, way % 3 - 1, totals);
  }
  const CellGrid& grid = overlaps.grid();
  std::vector<float> relief(grid.size(), NAN);
  for (std::size_t i = 0; i < totals.size(); ++i)
    relief[overlaps.stacks()[i].cell] =
        static_cast<float>(sweep.step()) * (best_level(totals[i]) - kGroundLevel);
  fill_smoothly(relief, grid.rows, grid.columns);
  // A speck or a cliff in it would tear the picture that is laid across.
  constexpr int kSmoothings = 2;
  Eigen::Map<Eigen::ArrayXXf> whole(relief.data(), grid.columns, grid.rows);
  whole = median_filtered(whole);
  wear_down(landscape, overlaps, layers, relief);
  whole = box_blurred(whole, kSmoothings);
  return relief;
}

}  // namespace dunlin::mosaic
