// Visual-inertial bundle adjustment over the frames of a start.
#pragma once

#include <vector>

#include "estimation/visual_inertial/initialisation/inertial_terms.hpp"
#include "estimation/visual_inertial/initialisation/visual_terms.hpp"

namespace dunlin {

/// A speed from another sensor, which makes the scale observable in steady flight.
struct SpeedHint {
  int node;
  double speed, sigma;
};

/// What a start by a stereo pair begins from.
struct PairSeed {
  LinkBelief link;
  double inverse_depth = 1;  ///< of the scene, roughly
};

class VisualInertialBundle {
 public:
  /// The search begins at the prior's mean, but for the gyro's bias.
  VisualInertialBundle(StartFrames frames, const ImuSpan& imu, const ImuNoise& noise, const RigBelief& prior,
                       const Vec3& gyro_bias, const std::optional<PairSeed>& pair = std::nullopt);

  /// Shape and rotations, from the tracks and the gyro.
  void fit_shape(int iterations);
  /// Everything, with the accelerometer.
  void fit_metric(int iterations, std::vector<SpeedHint> hints);

  [[nodiscard]] const BundleEstimate& estimate() const { return estimate_; }
  [[nodiscard]] const TrackMisfits& misfits() const { return best_.misfits; }
  /// The whole robust cost, with sightings taken to be off by `noise` times their sigma.
  [[nodiscard]] double cost(double noise) const {
    return best_.misfits.cost(noise) + best_.inertial + best_.priors;
  }
  /// The chi-square of the IMU's terms and the priors, for each link between nodes.
  [[nodiscard]] double inertial_misfit() const;

  /// The state at the last node, after `fit_metric`.
  [[nodiscard]] InitialState start() const;
  /// What the data say against each group's prior, from that start.
  [[nodiscard]] std::array<FaultOdds, Suspect::count> faults(const InitialState& start) const;

 private:
  struct Linearised {
    Dense normal;
    TrackMisfits misfits;
    double inertial = 0, priors = 0;
  };

  void seed_cameras();
  void minimise(int iterations);
  Linearised linearise(const BundleEstimate& estimate, double noise);
  [[nodiscard]] FurtherCameras partner_views(const BundleEstimate& estimate,
                                             std::span<const CameraPose> cameras) const;
  double add_priors(const BundleEstimate& estimate, Dense& normal) const;
  void fix_gauge(const BundleEstimate& estimate, Dense& normal) const;
  [[nodiscard]] InitialState read_out(const BundleEstimate& estimate) const;

  StartFrames frames_;
  ImuSpan imu_;
  ImuNoise imu_noise_;
  RigBelief prior_;
  std::optional<PairSeed> pair_;
  BundleEstimate estimate_;
  InertialTerms inertial_;
  VisualTerms visual_;
  bool metric_ = false;
  std::vector<SpeedHint> hints_;
  double noise_ = 0;
  Linearised best_;
};

}  // namespace dunlin
