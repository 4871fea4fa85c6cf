// Visual-inertial bundle adjustment of a whole recording, with the rig's parameters among the unknowns.
#pragma once

#include "estimation/calibration/rig/point_tracks.hpp"

namespace dunlin {

struct ParameterPrior {
  RigParameters mean;
  Eigen::MatrixXd information;
};

/// A value: a copy can be changed and fitted again. The observations must outlive it.
class RigBundle {
 public:
  RigBundle(const RigObservations& observations, RigParameters first_rig,
            std::vector<KeyframeState> first_keyframes, ParameterPrior first_prior,
            const ImuNoise& first_noise);

  struct Options {
    int iterations = 20;
    bool reweighs = true;  ///< learns the pixels' noise as it goes
    bool sifts = false;    ///< and sets bad tracks aside
    bool holds_rig = false;
  };
  /// Gauss-Newton with a line search. False if the equations are singular.
  bool adjust(const Options& options);

  /// The equations at the present estimate, in two parts, so that the second can be tried with other noise.
  [[nodiscard]] BandSystem visual_system() const;
  /// Its improbability includes the noise's own part.
  [[nodiscard]] std::optional<BandSystem::Reduced> reduce(BandSystem& system,
                                                          const ImuNoise& imu_noise) const;

  RigParameters rig;
  std::vector<KeyframeState> keyframes;
  ParameterPrior prior;
  ImuNoise noise;
  BundleTracks tracks;

 private:
  void correct_readings();
  [[nodiscard]] std::vector<KeyframeLink> links(const ImuNoise& imu_noise) const;
  [[nodiscard]] std::optional<BandSystem::Reduced> reduce(BandSystem& system,
                                                          const std::vector<KeyframeLink>& links) const;
  [[nodiscard]] double inertial_cost(const std::vector<KeyframeLink>& links, const RigParameters& parameters,
                                     const std::vector<KeyframeState>& states) const;

  const RigObservations* observations_;
  std::vector<ImuReading> readings_;  // with the IMU's matrices applied
};

}  // namespace dunlin
