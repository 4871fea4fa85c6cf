// The motion from one node to the next. Variables: both nodes, and the bias of this leg.
#pragma once

#include "graph/solver/factor.hpp"

namespace dunlin::graph {

/// A step's error has a white part, and a bias that it shares with its neighbours. Both have four rows:
/// along the track (the scale), across it, vertical, and the turn.
struct Step {
  Vec3 translation;  ///< in the odometry's axes
  double turn = 0;   ///< beyond what those axes already hold
  Mat<4> whitening;  ///< from an error of translation and turn to the four rows, in white sigmas
  Vec<4> bias_gain;  ///< white sigmas for each sigma of the bias
};

class OdometryFactor final : public Factor {
 public:
  OdometryFactor(const Step& step, const Mat3& world_R_level) : step_(step), world_R_level_(world_R_level) {}

  [[nodiscard]] int rows() const override { return 4; }
  [[nodiscard]] Linearised at(const Values& values) const override;

 private:
  const Step& step_;
  const Mat3& world_R_level_;
};

}  // namespace dunlin::graph
