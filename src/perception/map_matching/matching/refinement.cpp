#include "perception/map_matching/matching/refinement.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "perception/map_matching/matching/features.hpp"
#include "perception/map_matching/matching/kernels.hpp"

namespace dunlin::map_matching {
namespace {

constexpr int kWideReach = 3;  // cells
/// A move is a shift in cells, then a turn and a growth, each in cells at this distance from the middle.
using PatchMove = Vec<4>;
constexpr double kLever = 60;
constexpr double kScaleSigma = 0.02;  // of the ground's distance, before the match
constexpr double kSettledCells = 0.2;
constexpr std::size_t kLeastBlocks = 6;
constexpr double kNeighbourShare = 2;  // in variance: blocks side by side share their errors

struct PatchBlock {
  Vec2 offset;  // from the grid's middle, in cells
  Layer scores;
  Layer edge_scores;  // without the gradients
};

std::vector<PatchBlock> edges_only(std::vector<PatchBlock> blocks) {
  for (PatchBlock& block : blocks) block.scores = block.edge_scores;
  return blocks;
}

Mat<2, 4> shift_on_move(const Vec2& offset) {
  Mat<2, 4> jacobian;
  jacobian << Mat2::Identity(), Vec2(-offset.y(), offset.x()) / kLever, offset / kLever;
  return jacobian;
}

class Blocks {
 public:
  Blocks(const GroundPatch& patch, double spacing) {
    const PlaneGrid& own = patch.grid();
    const auto cells = [&](int count) {
      return kBlockSide * static_cast<int>(std::ceil(count * own.spacing() / spacing / kBlockSide - 0.01));
    };
    grid_ =
        PlaneGrid::around(own.centre(), own.plane_S_cell.turn, spacing, cells(own.rows), cells(own.columns));
    features_ = find_features(patch.sample(grid_));
  }

  [[nodiscard]] const PlaneGrid& grid() const { return grid_; }

  [[nodiscard]] std::vector<PatchBlock> score(const PictureLayer& map, const PlaneSimilarity& placed,
                                              int reach) const {
    const int margin = reach + 1, span = 2 * reach + 1;
    const Features other =
        find_features(map.sample({placed * grid_.plane_S_cell * PlaneSimilarity{Vec2::Constant(-margin)},
                                  grid_.rows + 2 * margin, grid_.columns + 2 * margin}));
    std::vector<PatchBlock> blocks;
    for (int row = 0; row < grid_.rows; row += kBlockSide) {
      for (int column = 0; column < grid_.columns; column += kBlockSide) {
        if ((features_[0].block<kBlockSide, kBlockSide>(row, column) == 0).all()) continue;
        PatchBlock block{Vec2(row, column) + Vec2::Constant((kBlockSide - 1) / 2.0) - grid_.middle_cell(),
                         Layer::Zero(span, span)};
        for (const int k : {3, 2, 1, 0}) {
          add_block_scores(&features_[k](row, column), grid_.columns, &other[k](row + 1, column + 1),
                           other[k].cols(), span, block.scores.data());
          if (k == 2) block.edge_scores = block.scores;
        }
        if ((block.scores != 0).any()) blocks.push_back(std::move(block));
      }
    }
    return blocks;
  }

  [[nodiscard]] PlaneSimilarity moved(const PlaneSimilarity& placed, const PatchMove& move) const {
    const Vec2 middle = grid_.middle_cell();
    const PlaneSimilarity in_cells =
        PlaneSimilarity{middle + move.head<2>(), move[2] / kLever, 1 + move[3] / kLever} *
        PlaneSimilarity{-middle};
    return placed * grid_.plane_S_cell * in_cells * grid_.plane_S_cell.inverse();
  }

 private:
  PlaneGrid grid_;
  Features features_;
};

struct Summit {
  PatchMove move = PatchMove::Zero();
  double score = -HUGE_VAL;
};

Summit climb(const std::vector<PatchBlock>& blocks) {
  Summit best;
  const auto attempt = [&](const PatchMove& move) {
    double sum = 0;
    for (const PatchBlock& block : blocks) {
      const float score =
          value_at(block.scores, Vec2(shift_on_move(block.offset) * move + Vec2::Constant(kWideReach)));
      sum += std::isnan(score) ? 0 : score;
    }
    if (sum > best.score) best = {move, sum};
  };
  for (int row = 1 - kWideReach; row < kWideReach; ++row) {
    for (int column = 1 - kWideReach; column < kWideReach; ++column) attempt(PatchMove(row, column, 0, 0));
  }
  for (double step = 1; step > 0.2;) {
    const PatchMove from = best.move;
    for (int k = 0; k < 8; ++k) attempt(from + (k < 4 ? step : -step) * PatchMove::Unit(k % 4));
    if (best.move == from) step /= 2;
  }
  return best;
}

/// The sigma of the blocks' sum at a wrong place, from their scores well away from their peaks.
double chance_sigma(const std::vector<PatchBlock>& blocks, const PatchMove& move) {
  constexpr double kPeakCells = 2.5;
  double variance = 0;
  for (const PatchBlock& block : blocks) {
    const Vec2 top = shift_on_move(block.offset) * move + Vec2::Constant(kWideReach);
    double sum = 0, count = 0;
    for (int row = 0; row < block.scores.rows(); ++row) {
      for (int column = 0; column < block.scores.cols(); ++column) {
        if ((Vec2(row, column) - top).squaredNorm() < square(kPeakCells)) continue;
        sum += square(block.scores(row, column));
        ++count;
      }
    }
    variance += sum / count;
  }
  return std::sqrt(variance);
}

struct Top {
  PatchMove move;
  Mat<4> covariance;
  double score = 0;
  Vec2 focus = Vec2::Zero();
  int blocks = 0;
  double agreeing = 0;
};

/// One Newton step on 3 x 3 scores, with the sandwich estimate of its covariance.
std::optional<Top> find_top(const std::vector<PatchBlock>& blocks) {
  const auto slope = [](const Layer& s) -> Vec2 { return Vec2(s(2, 1) - s(0, 1), s(1, 2) - s(1, 0)) / 2; };
  const auto bend = [](const Layer& s) {
    const double mixed = (s(2, 0) + s(0, 2) - s(0, 0) - s(2, 2)) / 4;
    return (Mat2() << 2 * s(1, 1) - s(0, 1) - s(2, 1), mixed, mixed, 2 * s(1, 1) - s(1, 0) - s(1, 2))
        .finished();
  };
  Top top;
  Mat<4> curvature = Mat<4>::Zero(), scatter = Mat<4>::Zero();
  PatchMove gradient = PatchMove::Zero();
  double weight = 1e-9;
  for (const PatchBlock& block : blocks) {
    const Mat<2, 4> jacobian = shift_on_move(block.offset);
    curvature += jacobian.transpose() * bend(block.scores) * jacobian;
    gradient += jacobian.transpose() * slope(block.scores);
    const double score = block.scores(1, 1), share = square(std::max(score, 0.0));
    top.score += score;
    top.focus += share * block.offset;
    weight += share;
  }
  if (blocks.size() < kLeastBlocks || curvature.llt().info() != Eigen::Success) return std::nullopt;
  const Mat<4> inverse = curvature.inverse();
  top.move = inverse * gradient;
  top.focus /= weight;
  top.blocks = static_cast<int>(blocks.size());
  top.agreeing = square(top.score) / weight;
  for (const PatchBlock& block : blocks) {
    const Mat<2, 4> jacobian = shift_on_move(block.offset);
    const PatchMove pull =
        jacobian.transpose() * (slope(block.scores) - bend(block.scores) * jacobian * top.move);
    scatter += pull * pull.transpose();
  }
  const auto count = static_cast<double>(blocks.size());
  top.covariance = kNeighbourShare * count / (count - 4) * inverse * scatter * inverse;
  return top;
}

}  // namespace

std::optional<Fit> refine(const GroundPatch& patch, const PictureLayer& map, const PlaneSimilarity& guess,
                          double spacing) {
  const Blocks blocks(patch, spacing);
  // Where dark fields have become bright ones, the gradients pull to one side of the true place.
  const std::vector<PatchBlock> with = blocks.score(map, guess, kWideReach), without = edges_only(with);
  const Summit first = climb(with), second = climb(without);
  const double first_sigma = chance_sigma(with, first.move),
               second_sigma = chance_sigma(without, second.move);
  const bool turned_over = second.score / second_sigma > first.score / first_sigma;
  PlaneSimilarity placed = blocks.moved(guess, (turned_over ? second : first).move);
  const auto top_there = [&] {
    std::vector<PatchBlock> near = blocks.score(map, placed, 1);
    return find_top(turned_over ? edges_only(std::move(near)) : near);
  };
  std::optional<Top> top = top_there();
  if (top && top->move.norm() > kSettledCells) {
    placed = blocks.moved(placed, top->move / std::max(top->move.norm(), 1.0));
    top = top_there();
  }
  if (!top || !(top->move.norm() < 1.5)) return std::nullopt;

  // A weak match must not stretch the patch further than its depth can be wrong.
  const PatchMove gain = top->covariance.col(3) / (top->covariance(3, 3) + square(kScaleSigma * kLever));
  top->move -= gain * (kLever * (placed.scale - 1) + top->move[3]);
  top->covariance -= gain * top->covariance.row(3).eval();
  placed = blocks.moved(placed, top->move);

  const PlaneGrid& grid = blocks.grid();
  Mat<3, 4> on_move;
  on_move << (placed * grid.plane_S_cell).matrix() *
                 shift_on_move(grid.plane_S_cell.inverse() * Vec2(Vec2::Zero()) - grid.middle_cell()),
      PatchMove::Unit(2).transpose() / kLever;
  return Fit{placed,
             on_move * top->covariance * on_move.transpose(),
             top->score / (turned_over ? second_sigma : first_sigma),
             grid.plane_S_cell * Vec2(grid.middle_cell() + top->focus),
             std::sqrt(top->covariance(3, 3)) / kLever,
             top->blocks,
             top->agreeing};
}

}  // namespace dunlin::map_matching
