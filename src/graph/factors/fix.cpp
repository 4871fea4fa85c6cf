#include "graph/factors/fix.hpp"

namespace dunlin::graph {

Linearised FixFactor::at(const Values& values) const {
  const auto [value, jacobian] = predicted_.at(values);
  Linearised result;
  result.residual.head<3>() =
      whitening_ * (value - measured_) + wander_gain_.cwiseProduct(values.segment<3>(PathVector::kColumns));
  result.jacobian.topLeftCorner<3, PathVector::kColumns>() = whitening_ * jacobian;
  result.jacobian.block<3, 3>(0, PathVector::kColumns).diagonal() = wander_gain_;
  return result;
}

}  // namespace dunlin::graph
