#include "estimation/bundle/band_system.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

namespace dunlin {

BandSystem::BandSystem(std::vector<int> reaches, int parameters)
    : reaches_(std::move(reaches)), corner_(Eigen::MatrixXd::Zero(parameters + 1, parameters + 1)) {
  const int count = static_cast<int>(reaches_.size());
  for (int k = 0; k < count; ++k) {
    reaches_[k] = std::max({reaches_[k], k > 0 ? reaches_[k - 1] : 0, std::min(k + 1, count - 1)});
    rows_.emplace_back().setZero(kState, kState + kMotion + kPose * span(k) + parameters + 1);
  }
}

std::optional<BandSystem::Reduced> BandSystem::eliminate() {
  const Eigen::Index tail = corner_.cols(), parameters = tail - 1;
  double log_determinant = 0;
  Eigen::MatrixXd gram;
  for (int k = 0; k < std::ssize(rows_); ++k) {
    const Eigen::LLT<Mat<kState>> pivot(own(k));
    if (pivot.info() != Eigen::Success) return std::nullopt;
    own(k) = pivot.matrixL();
    log_determinant += own(k).diagonal().array().log().sum();
    const Eigen::Index width = rows_[k].cols() - kState;
    auto rest = rows_[k].rightCols(width);
    pivot.matrixL().solveInPlace(rest);
    gram.resize(width, width);
    gram.triangularView<Eigen::Upper>() = rest.transpose() * rest;

    corner_.triangularView<Eigen::Upper>() -= gram.bottomRightCorner(tail, tail);
    for (int ahead = 1; ahead <= span(k); ++ahead) {
      const int at = kMotion + kPose * (ahead - 1), later = span(k) - ahead;
      own(k + ahead).topLeftCorner<kPose, kPose>().triangularView<Eigen::Lower>() -=
          gram.block<kPose, kPose>(at, at).transpose();
      poses(k + ahead, later).topRows<kPose>() -=
          gram.middleRows<kPose>(at).middleCols(at + kPose, kPose * later);
      border(k + ahead).topRows<kPose>() -= gram.middleRows<kPose>(at).rightCols(tail);
    }
    if (span(k) == 0) continue;
    const auto motion = gram.topRows<kMotion>();
    own(k + 1).bottomRightCorner<kMotion, kMotion>().triangularView<Eigen::Lower>() -=
        motion.leftCols<kMotion>().transpose();
    own(k + 1).bottomLeftCorner<kMotion, kPose>() -= motion.middleCols<kPose>(kMotion);
    poses(k + 1, span(k) - 1).bottomRows<kMotion>() -= motion.middleCols(kState, kPose * (span(k) - 1));
    border(k + 1).bottomRows<kMotion>() -= motion.rightCols(tail);
  }

  Reduced reduced{corner_.topLeftCorner(parameters, parameters).selfadjointView<Eigen::Upper>(),
                  corner_.col(parameters).head(parameters)};
  const Eigen::LLT<Eigen::MatrixXd> factor(reduced.information);
  reduced.step = -factor.solve(reduced.gradient);
  if (factor.info() != Eigen::Success || !reduced.step.allFinite()) return std::nullopt;
  reduced.improbability = (corner_(parameters, parameters) + reduced.gradient.dot(reduced.step)) / 2 +
                          log_determinant + factor.matrixLLT().diagonal().array().log().sum();
  return reduced;
}

std::vector<Vec<BandSystem::kState>> BandSystem::keyframe_steps(const Eigen::VectorXd& step) const {
  std::vector<Vec<kState>> steps(rows_.size());
  for (int k = static_cast<int>(rows_.size()) - 1; k >= 0; --k) {
    const auto& row = rows_[k];
    Vec<kState> known =
        row.rightCols<1>() + row.rightCols(corner_.cols()).leftCols(step.size()).lazyProduct(step);
    if (span(k) > 0) known += row.middleCols<kMotion>(kState).lazyProduct(steps[k + 1].tail<kMotion>());
    for (int ahead = 1; ahead <= span(k); ++ahead)
      known += row.middleCols<kPose>(kState + kMotion + kPose * (ahead - 1)) * steps[k + ahead].head<kPose>();
    steps[k] = -row.leftCols<kState>().transpose().triangularView<Eigen::Upper>().solve(known);
  }
  return steps;
}

}  // namespace dunlin
