// The errors of a solved network. They are estimated from draws of its posterior, since a draw costs one
// back-substitution and gives any covariance at all, as of a camera's ground through its lens.
#pragma once

#include "estimation/photogrammetry/bundle/measured_points.hpp"
#include "estimation/photogrammetry/reconstruction.hpp"

namespace dunlin::photogrammetry {

constexpr double kAnyHeading = 1.8;  ///< the sigma of one that is unknown

struct StationErrors {
  Mat<6> pose = Mat<6>::Zero();
  double focal_sigma = 0;
  SimilarityError ground;
  bool has_parallax = false;
  bool sees_points = false;  ///< and their scale is known
};

struct NetworkErrors {
  std::vector<StationErrors> stations;  ///< of the placed ones only
  SimilarityError common;
  BlockVector bias_sigma;
};

/// With `on_model`, heights count from an elevation model, by that share of the network's offset from it.
/// Nothing if the network's equations are singular.
std::optional<NetworkErrors> network_errors(Network& network, const MeasuredPoints& measured,
                                            double on_model);

/// For a view with no points of its own, whose ground goes with its pose and its lens.
SimilarityError error_of_camera(const Vec3& position, const Mat<6>& pose, double focal_sigma);

/// A heading that is far off also moves things along their line of sight, which a linear error leaves out.
void allow_for_curvature(Mat<6>& pose);

}  // namespace dunlin::photogrammetry
