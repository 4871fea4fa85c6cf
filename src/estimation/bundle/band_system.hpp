// The normal equations of a chain of keyframes and a few parameters that all share. A keyframe's pose meets
// the poses that share points with it, and its velocity and biases meet only the next keyframe. Eliminating
// the keyframes in order keeps that shape, takes linear time, and leaves the parameters' information matrix.
#pragma once

#include <optional>
#include <vector>

#include "core/geometry/rotation.hpp"

namespace dunlin {

class BandSystem {
 public:
  static constexpr int kPose = 6, kMotion = 9, kState = kPose + kMotion;

  /// For each keyframe, the last one whose pose it meets.
  BandSystem(std::vector<int> reaches, int parameters);

  /// Only the lower triangle counts.
  auto own(int keyframe) { return rows_[keyframe].leftCols<kState>(); }
  auto next_motion(int keyframe) { return rows_[keyframe].middleCols<kMotion>(kState); }
  /// Against so many of the following poses.
  auto poses(int keyframe, int count) { return rows_[keyframe].middleCols(kState + kMotion, kPose * count); }
  /// Against the parameters. The last column is the gradient.
  auto border(int keyframe) { return rows_[keyframe].rightCols(corner_.cols()); }
  /// The parameters against themselves, in the upper triangle. The last column is the gradient, and ends with
  /// the sum of the squared residuals.
  Eigen::MatrixXd& corner() { return corner_; }

  struct Reduced {
    Eigen::MatrixXd information;
    Eigen::VectorXd gradient, step;
    /// The negative logarithm of the likelihood, with all unknowns integrated out.
    double improbability = 0;
  };

  /// Once. Nothing if the equations are singular.
  std::optional<Reduced> eliminate();
  /// After that: the keyframes' steps that go with a step of the parameters.
  [[nodiscard]] std::vector<Vec<kState>> keyframe_steps(const Eigen::VectorXd& step) const;

 private:
  [[nodiscard]] int span(int keyframe) const { return reaches_[keyframe] - keyframe; }

  std::vector<int> reaches_;
  std::vector<Eigen::Matrix<double, kState, Eigen::Dynamic>> rows_;
  Eigen::MatrixXd corner_;
};

}  // namespace dunlin
