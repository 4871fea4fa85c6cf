// The terms of the cost that belong to one point: its reprojections, and its ground control.
#pragma once

#include "estimation/photogrammetry/bundle/network.hpp"
#include "estimation/photogrammetry/bundle/telemetry_terms.hpp"

namespace dunlin::photogrammetry {

/// In pixels. The slopes on a station hold the point still in the world, even if that is its anchor.
struct PixelMisfit {
  Vec2 value;
  Mat<2, 3> on_point;
  Mat<2, kBlock> on_station, on_lens;
};

enum class Slopes { none, point, all };

/// False if the station cannot see the point. `focal` is the station's.
bool reproject(const Network& network, const TiePoint& point, const ImagePoint& seen, const Station& station,
               double focal, Slopes slopes, PixelMisfit& misfit);
/// The distance in pixels, which is huge if the station cannot see the point.
double pixel_miss(const Network& network, const TiePoint& point, const ImagePoint& seen);

/// How a point's position moves with its `local`.
Mat3 position_on_local(const Network& network, const TiePoint& point);

/// Cauchy's loss. The errors of a point's sightings are correlated, and the lens is not quite the model, so
/// they weigh less than their scatter alone would have it.
class PixelLoss {
 public:
  /// `softness` widens it, while the poses are still rough.
  PixelLoss(const Network& network, double softness);

  [[nodiscard]] double weight(const ImagePoint& seen, double squared_miss) const {
    return information_ / (square(seen.spread) + squared_miss / width2_);
  }
  [[nodiscard]] double cost(const ImagePoint& seen, double squared_miss) const {
    return information_ * width2_ * std::log1p(squared_miss / (width2_ * square(seen.spread)));
  }

 private:
  double information_, width2_;
};

/// A point's part in the normal equations, with the point eliminated: each block's information loses
/// coupling * coupling^T, and its gradient coupling * pull.
struct EliminatedPoint {
  struct Coupling {
    int block;
    Mat<kBlock, 3> value;
  };
  struct WeighedSighting {
    int station;
    PixelMisfit misfit;  ///< whitened
  };

  Mat3 root;  ///< root^T root is the covariance of its `local`, with all else held
  Vec3 pull;
  std::vector<Coupling> couplings;
  std::vector<WeighedSighting> sightings;
  std::vector<ScalarTerm> controls;  ///< on the datum
};

/// Works on the sightings from placed stations. It must not outlast a change of the lenses or the zooms.
class PointSolver {
 public:
  PointSolver(const Network& network, double softness);

  /// Anchors a point and gives it a first depth. False if fewer than two placed stations see it.
  bool triangulate(TiePoint& point) const;
  /// Whether the stations are far enough apart to say anything of its depth.
  [[nodiscard]] bool has_parallax(const TiePoint& point) const;
  /// Moves it to where it fits best, and returns its cost.
  double settle(TiePoint& point) const;
  /// `depth_prior` is the share of its weight that the guess of a depth is given.
  void eliminate(const TiePoint& point, double depth_prior, EliminatedPoint& result) const;

 private:
  struct PointEquations {
    Mat3 information = Mat3::Zero();
    Vec3 gradient = Vec3::Zero();
    double cost = 0;
  };

  [[nodiscard]] PointEquations equations(const TiePoint& point, Slopes slopes) const;
  [[nodiscard]] ScalarTerm control_term(const TiePoint& point, const GroundControl& control,
                                        Vec3& on_point) const;
  void add_depth_prior(const TiePoint& point, double share, PointEquations& sums) const;

  const Network& network_;
  PixelLoss loss_;
  std::vector<double> focals_;
};

}  // namespace dunlin::photogrammetry
