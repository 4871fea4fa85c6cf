// A whole rig from one recording and a fair first guess: lenses, mounts, clocks, readouts and the IMU.
#pragma once

#include "estimation/calibration/rig/lens_conversion.hpp"
#include "estimation/calibration/rig/point_tracks.hpp"

namespace dunlin {

struct LensFreedom {
  /// Of the first lens's coefficients, so many are free. Nothing holds the whole lens.
  std::optional<int> coefficients = 4;
  /// Forms to try once the fit has settled. The first wins that no other clearly beats.
  std::vector<LensForm> forms;
};

struct RigStart {
  RigParameters rig;
  std::vector<LensFreedom> lenses;
  ImuCalibration imu;  ///< for its noise, if that is stated
  /// Rough, in the order of time, in a frame whose third axis is down. It may have gaps.
  std::vector<KeyframeState> path;
};

struct CameraValidation {
  int frames = 0;
  double rms_px = 0, held_out_rms_px = 0;  ///< of the distance, without outliers
  double outlier_share = 0;
  double outlier_px = 0;  ///< the miss from which a sighting is one
  std::vector<PixelMiss> held_out;
};

struct FittedRig {
  RigParameters rig;
  /// Two accounts of the parameters' covariance: from the information matrix, and from the jackknife.
  Eigen::MatrixXd covariance, scatter;
  ImuNoise noise, noise_sigmas;  ///< the sigmas are of the logarithms
  ImuNoise expected_noise;       ///< as stated, or from the readings' roughness
  std::vector<CameraValidation> cameras;
  double seconds = 0;

  /// Of a weighted sum of the parameters from `first` on. The larger account counts. 0 for one that was held.
  [[nodiscard]] double sigma(int first, const Eigen::VectorXd& weights = Eigen::VectorXd::Ones(1)) const;
};

/// Nothing if the recording is too short, or the fit breaks down.
std::optional<FittedRig> fit_rig(const RigObservations& observations, const RigStart& start);

/// What is known of the parameters with no data at all.
Eigen::MatrixXd prior_covariance(const RigStart& start);

}  // namespace dunlin
