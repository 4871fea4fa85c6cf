// What the tracks say about the nodes of a start. Each point is triangulated afresh for every
// estimate and then eliminated, which converges from far worse guesses than carrying the points along.
#pragma once

#include <vector>

#include "estimation/visual_inertial/initialisation/estimate.hpp"
#include "estimation/visual_inertial/initialisation/window.hpp"
#include "estimation/visual_inertial/visual/track_fit.hpp"

namespace dunlin {

/// How well each track fitted.
struct TrackMisfits {
  std::vector<double> mean_squares;  ///< for each degree of freedom, in units of the stated sigmas
  std::vector<int> freedom;
  double inverse_depth = 1;  ///< the median

  /// How many times its stated sigma a typical sighting is off.
  [[nodiscard]] double noise() const;
  [[nodiscard]] double cost(double noise) const;
  [[nodiscard]] double inlier_share() const;
};

class VisualTerms {
 public:
  /// Uses about `budget` sightings.
  VisualTerms(StartFrames frames, int budget);

  /// Adds to normal equations whose last column is the right-hand side. `partner` has the views of a pair's
  /// second
  /// camera, if the estimate has one. `inverse_depth` is roughly the scene's.
  TrackMisfits add(const BundleEstimate& estimate, std::span<const CameraPose> cameras,
                   const FurtherCameras& partner, double inverse_depth, double noise, Dense& normal);

 private:
  std::vector<TrackFit> tracks_;
  Dense eliminated_;
};

}  // namespace dunlin
