// A position and a heading, as a visual map gives them. Variables: two nodes.
#pragma once

#include "estimation/smoother/factors/path_vector.hpp"

namespace dunlin::smoother {

class PoseFixFactor final : public Factor {
 public:
  /// `measured` is the position, and then the heading of the odometry's axes.
  PoseFixFactor(const PathVector& body, const Vec<4>& measured, const Vec<4>& sigma)
      : body_(body), measured_(measured), gain_(sigma.cwiseInverse()) {}

  [[nodiscard]] int rows() const override { return 4; }
  [[nodiscard]] Linearised at(const Values& values) const override {
    const PathVector::Result position = body_.at(values);
    Vec<4> miss;
    miss << position.value - measured_.head<3>(), wrap_angle(body_.turn(values) - measured_[3]);
    Mat<4, PathVector::kColumns> on_nodes;
    on_nodes << position.jacobian, body_.turn_jacobian();
    Linearised result;
    result.residual.head<4>() = gain_.cwiseProduct(miss);
    result.jacobian.topLeftCorner<4, PathVector::kColumns>() = gain_.asDiagonal() * on_nodes;
    return result;
  }

 private:
  PathVector body_;
  Vec<4> measured_, gain_;
};

}  // namespace dunlin::smoother
