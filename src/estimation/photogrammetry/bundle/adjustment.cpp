#include "estimation/photogrammetry/bundle/adjustment.hpp"

#include <algorithm>
#include <random>

namespace dunlin::photogrammetry {
namespace {

constexpr double kNoDamping = 1e-6;

// target += a b^T, a column at a time, which compilers keep in vector registers.
template <int Inner>
void add_outer(BlockMatrix& target, const Mat<kBlock, Inner>& a, const Mat<kBlock, Inner>& b) {
  for (int column = 0; column < kBlock; ++column) {
    if constexpr (Inner == 2) {
      target.col(column) += a.col(0) * b(column, 0) + a.col(1) * b(column, 1);
    } else {
      target.col(column) += a.col(0) * b(column, 0) + a.col(1) * b(column, 1) + a.col(2) * b(column, 2);
    }
  }
}

}  // namespace

Adjustment::Adjustment(Network& network, AdjustmentScope scope)
    : network_(network), scope_(std::move(scope)), blocks_(scope_.stations), slots_(network.blocks(), -1) {
  for (const int station : scope_.stations) {
    const int drift = network.drift_block(network.stations[station].drift);
    if (blocks_.back() != drift) blocks_.push_back(drift);
  }
  for (int block = network.lens_block(0); scope_.shared && block < network.blocks(); ++block)
    blocks_.push_back(block);
  for (int slot = 0; slot < std::ssize(blocks_); ++slot) slots_[blocks_[slot]] = slot;
  choose_points();
  system_.emplace(static_cast<int>(blocks_.size()), cliques());
}

void Adjustment::choose_points() {
  const PointSolver solver(network_, scope_.softness);
  for (const int station : scope_.stations) {
    int room = scope_.points_per_station;
    for (const int index : network_.stations[station].points) {
      TiePoint& point = network_.points[index];
      if (room <= 0 && point.controls.empty()) continue;
      if (point.anchor < 0 && !solver.triangulate(point)) continue;
      points_.push_back(index);
      --room;
    }
  }
  std::ranges::sort(points_);
  points_.erase(std::unique(points_.begin(), points_.end()), points_.end());
  for (const int index : points_)
    network_.points[index].has_parallax = solver.has_parallax(network_.points[index]);
}

std::vector<std::vector<int>> Adjustment::cliques() const {
  std::vector<std::vector<int>> cliques;
  const auto join = [&](int block) {
    std::vector<int>& clique = cliques.back();
    if (slots_[block] >= 0 && std::ranges::find(clique, slots_[block]) == clique.end())
      clique.push_back(slots_[block]);
  };
  for (const int index : points_) {
    cliques.emplace_back();
    for (const ImagePoint& seen : network_.points[index].seen) {
      join(seen.station);
      join(network_.lens_block(network_.stations[seen.station].lens));
    }
    if (!network_.points[index].controls.empty()) join(network_.datum_block());
  }
  for (const ScalarTerm& term : telemetry_terms(network_, scope_.stations, scope_.shared)) {
    cliques.emplace_back();
    for (int i = 0; i < term.count; ++i) join(term.blocks[i]);
  }
  return cliques;
}

double Adjustment::settle_points() {
  const PointSolver solver(network_, scope_.softness);
  double cost = 0;
  for (const int index : points_) cost += solver.settle(network_.points[index]);
  for (const ScalarTerm& term : telemetry_terms(network_, scope_.stations, scope_.shared))
    cost += term.cost();
  return cost;
}

void Adjustment::add(const ScalarTerm& term) {
  for (int i = 0; i < term.count; ++i) {
    const int row = slots_[term.blocks[i]];
    if (row < 0) continue;
    const BlockVector weighed = term.weight() * term.slopes[i];
    descent_[row] -= term.residual * weighed;
    for (int j = 0; j < term.count; ++j) {
      const int column = slots_[term.blocks[j]];
      if (column >= 0 && !system_->before(row, column))
        system_->at(row, column) += weighed.lazyProduct(term.slopes[j].transpose());
    }
  }
}

void Adjustment::add(EliminatedPoint& point) {
  for (const auto& [station, misfit] : point.sightings) {
    const int own = slots_[station], lens = slots_[network_.lens_block(network_.stations[station].lens)];
    const Mat<kBlock, 2> on_station = misfit.on_station.transpose(), on_lens = misfit.on_lens.transpose();
    if (own >= 0) {
      add_outer(system_->at(own, own), on_station, on_station);
      descent_[own] -= on_station.lazyProduct(misfit.value);
    }
    if (lens >= 0) {
      add_outer(system_->at(lens, lens), on_lens, on_lens);
      descent_[lens] -= on_lens.lazyProduct(misfit.value);
    }
    if (own < 0 || lens < 0) continue;
    system_->before(own, lens) ? add_outer(system_->at(lens, own), on_lens, on_station)
                               : add_outer(system_->at(own, lens), on_station, on_lens);
  }
  for (const ScalarTerm& term : point.controls) add(term);
  std::erase_if(point.couplings, [&](const auto& coupling) { return slots_[coupling.block] < 0; });
  for (const EliminatedPoint::Coupling& a : point.couplings) {
    const int row = slots_[a.block];
    const Mat<kBlock, 3> negated = -a.value;
    descent_[row] += a.value.lazyProduct(point.pull);
    for (const EliminatedPoint::Coupling& b : point.couplings) {
      if (!system_->before(row, slots_[b.block]))
        add_outer(system_->at(row, slots_[b.block]), negated, b.value);
    }
  }
}

void Adjustment::linearise(double depth_prior) {
  system_->set_zero();
  descent_.assign(blocks_.size(), BlockVector::Zero());
  const PointSolver solver(network_, scope_.softness);
  EliminatedPoint eliminated;
  for (const int index : points_) {
    solver.eliminate(network_.points[index], depth_prior, eliminated);
    add(eliminated);
  }
  for (const ScalarTerm& term : telemetry_terms(network_, scope_.stations, scope_.shared)) add(term);
}

// `damping` is the information that each station has of its attitude, and a hundredth of it of its position.
bool Adjustment::factor(double depth_prior, double damping) {
  // Rounding may take more from a pivot than a weak prior gave it.
  for (const double share : {1e-14, 1e-10, 1e-6}) {
    linearise(depth_prior);
    for (int slot = 0; slot < std::ssize(blocks_); ++slot) {
      auto diagonal = system_->at(slot, slot).diagonal();
      diagonal = (diagonal.array() == 0).select(1, (1 + share) * diagonal);
      if (slot >= std::ssize(scope_.stations)) continue;
      diagonal.head<3>().array() += 1e-4 * damping;
      diagonal.tail<kBlock - 3>().array() += damping;
    }
    if (system_->factor()) return true;
  }
  return false;
}

double Adjustment::safe_share(const std::vector<BlockVector>& step) const {
  constexpr double kLargestStep = 0.3;  // rad, or of a logarithm
  double largest = kLargestStep;
  for (std::size_t slot = 0; slot < blocks_.size(); ++slot) {
    const int block = blocks_[slot];
    if (slot < scope_.stations.size()) largest = std::max(largest, step[slot].segment<4>(3).norm());
    if (block >= network_.lens_block(0) && block < network_.bias_block())
      largest = std::max(largest, step[slot].head<2>().norm());
  }
  return kLargestStep / largest;
}

Adjustment::Snapshot Adjustment::snapshot() const {
  Snapshot now;
  for (const int block : blocks_) {
    if (block >= network_.drift_block(0)) {
      now.values.push_back(network_.values(block));
    } else {
      now.poses.push_back(network_.stations[block].pose);
      now.values.emplace_back(BlockVector::Zero()).tail<2>() << network_.stations[block].zoom,
          network_.stations[block].stretch;
    }
  }
  for (const int index : points_) now.locals.push_back(network_.points[index].local);
  return now;
}

void Adjustment::move(const Snapshot& from, const std::vector<BlockVector>& step, double share) {
  for (std::size_t slot = 0; slot < blocks_.size(); ++slot) {
    const BlockVector change = share * step[slot];
    if (slot >= from.poses.size()) {
      network_.values(blocks_[slot]) = from.values[slot] + change;
      continue;
    }
    Station& station = network_.stations[blocks_[slot]];
    station.pose = {renormalised(exp_rotation(change.segment<3>(3)) * from.poses[slot].rotation),
                    from.poses[slot].position + change.head<3>()};
    station.zoom = from.values[slot][Station::kZoom] + change[Station::kZoom];
    station.stretch = from.values[slot][Station::kStretch] + change[Station::kStretch];
  }
  for (std::size_t i = 0; i < points_.size(); ++i) network_.points[points_[i]].local = from.locals[i];
}

double Adjustment::run(int most_steps) {
  constexpr double kStepDamping = 0.1, kShrink = 0.3;
  constexpr int kMostTries = 4;
  // Of the cost: a tenth of a sigma, or what the reweighting of outliers goes on finding for ever.
  constexpr double kSettledCost = 0.02, kSettledShare = 2e-5;
  double cost = settle_points();
  for (int i = 0; i < most_steps && factor(1, kStepDamping); ++i) {
    std::vector<BlockVector> step = system_->solve(descent_);
    keep_vague_focals(step);
    double promised = 0;
    for (std::size_t slot = 0; slot < step.size(); ++slot) promised += step[slot].dot(descent_[slot]);
    if (!(promised > kSettledCost + kSettledShare * cost)) break;
    const Snapshot from = snapshot();
    const double before = cost;
    double share = safe_share(step);
    for (int tries = 0; tries < kMostTries && !(cost < before); ++tries, share *= kShrink) {
      move(from, step, share);
      cost = settle_points();
    }
    if (!(cost < before)) {
      move(from, step, 0);
      return before;
    }
  }
  return cost;
}

std::vector<BlockVector> Adjustment::covariance_with_focal(int lens) const {
  std::vector<BlockVector> unit(blocks_.size(), BlockVector::Zero());
  unit[slots_[network_.lens_block(lens)]][FreeLens::kLogFocal] = 1;
  return system_->solve(unit);
}

// One that the equations say little of would wander far, and drag all else along.
void Adjustment::keep_vague_focals(std::vector<BlockVector>& step) const {
  constexpr double kVague = 0.04;
  for (int lens = 0; scope_.shared && lens < std::ssize(network_.lenses); ++lens) {
    const int own = slots_[network_.lens_block(lens)];
    const std::vector<BlockVector> follows = covariance_with_focal(lens);
    const double variance = follows[own][FreeLens::kLogFocal],
                 undo = step[own][FreeLens::kLogFocal] / variance;
    for (std::size_t slot = 0; variance > square(kVague) && slot < step.size(); ++slot)
      step[slot] -= undo * follows[slot];
  }
}

std::vector<Adjustment::FocalEstimate> Adjustment::focal_estimates() {
  std::vector<FocalEstimate> estimates;
  if (!factor(kGuessInCovariance, kNoDamping)) return estimates;
  const std::vector<BlockVector> step = system_->solve(descent_);
  for (int lens = 0; lens < std::ssize(network_.lenses); ++lens) {
    const int own = slots_[network_.lens_block(lens)];
    estimates.push_back({network_.lenses[lens].value[FreeLens::kLogFocal] + step[own][FreeLens::kLogFocal],
                         std::sqrt(covariance_with_focal(lens)[own][FreeLens::kLogFocal])});
  }
  return estimates;
}

std::vector<std::vector<BlockVector>> Adjustment::draw_errors(int count) {
  std::vector<std::vector<BlockVector>> draws;
  if (!factor(kGuessInCovariance, kNoDamping)) return draws;
  std::mt19937 random;
  std::vector<BlockVector> white(blocks_.size());
  while (std::ssize(draws) < count) {
    // Signs have the covariance of normal noise, and estimate it with less scatter.
    for (BlockVector& block : white) {
      for (double& value : block) value = random() % 2 == 0 ? 1 : -1;
    }
    const std::vector<BlockVector> coloured = system_->colour(white);
    std::vector<BlockVector>& draw = draws.emplace_back(network_.blocks(), BlockVector::Zero());
    for (std::size_t slot = 0; slot < blocks_.size(); ++slot) draw[blocks_[slot]] = coloured[slot];
  }
  // A focal length that is held is still in doubt, and all else follows it.
  for (int lens = 0; lens < std::ssize(network_.lenses); ++lens) {
    if (!network_.lenses[lens].held) continue;
    const std::vector<BlockVector> follows = covariance_with_focal(lens);
    const double scale =
        network_.lenses[lens].held->sigma / follows[slots_[network_.lens_block(lens)]][FreeLens::kLogFocal];
    for (std::vector<BlockVector>& draw : draws) {
      const double error = random() % 2 == 0 ? scale : -scale;
      for (std::size_t slot = 0; slot < blocks_.size(); ++slot) draw[blocks_[slot]] += error * follows[slot];
    }
  }
  return draws;
}

}  // namespace dunlin::photogrammetry
