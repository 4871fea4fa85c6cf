#include "estimation/photogrammetry/bundle/measured_points.hpp"

#include "estimation/photogrammetry/bundle/adjustment.hpp"

namespace dunlin::photogrammetry {

MeasuredPoints::MeasuredPoints(const Network& network) : points_(network.points.size()) {
  constexpr double kMostDepthSigma = 0.1;
  const PointSolver solver(network, 1);
  EliminatedPoint eliminated;
  for (std::size_t i = 0; i < points_.size(); ++i) {
    const TiePoint& point = network.points[i];
    if (point.anchor < 0 || !point.has_parallax || point.local.z() <= 0) continue;
    solver.eliminate(point, kGuessInCovariance, eliminated);
    const double depth_sigma = eliminated.root.col(2).norm() / point.local.z();
    if (eliminated.sightings.size() < 2 || !(depth_sigma < kMostDepthSigma)) continue;
    const Mat3 root = position_on_local(network, point) * eliminated.root.transpose();
    points_[i] = {network.position_of(point), root * root.transpose(), depth_sigma};
  }
}

std::vector<int> MeasuredPoints::firm(const Station& station, std::size_t most) const {
  constexpr double kFirmDepthSigma = 0.04;
  std::vector<int> found;
  for (const int index : station.points) {
    if (found.size() < most && points_[index] && points_[index]->depth_sigma < kFirmDepthSigma)
      found.push_back(index);
  }
  return found;
}

}  // namespace dunlin::photogrammetry
