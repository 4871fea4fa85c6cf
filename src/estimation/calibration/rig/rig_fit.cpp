#include "estimation/calibration/rig/rig_fit.hpp"

#include <Eigen/Cholesky>

#include "estimation/calibration/rig/cross_validation.hpp"
#include "estimation/calibration/rig/noise_fit.hpp"
#include "estimation/calibration/rig/systematic_errors.hpp"

namespace dunlin {
namespace {

constexpr double kHeld = 1e-9;  // the sigma of a parameter that is not free

Eigen::MatrixXd inverse_of(const Eigen::MatrixXd& matrix) {
  return matrix.llt().solve(Eigen::MatrixXd::Identity(matrix.rows(), matrix.cols()));
}

// Wide enough for any lens of the model. They matter only where the data say nothing.
Mat<kLensNumbers> lens_covariance(const Lens& lens, std::optional<int> coefficients) {
  constexpr double kFocalShare = 0.3, kAspectShare = 0.005, kCentreShare = 0.04;
  if (!coefficients) return square(kHeld) * Mat<kLensNumbers>::Identity();
  const double focal = focal_length_of(lens);
  LensNumbers sigmas = LensNumbers::Constant(0.5);
  sigmas.head<4>() << Vec2::Constant(kAspectShare * focal), Vec2::Constant(kCentreShare * focal);
  if (lens.model == LensModel::equidistant) sigmas.segment<4>(4) << 0.3, 0.2, 0.1, 0.05;
  if (lens.model == LensModel::radial_tangential) sigmas.segment<5>(4) << 0.3, 0.2, 0.003, 0.003, 0.2;
  sigmas.tail(kLensNumbers - 4 - *coefficients).fill(kHeld);
  Mat<kLensNumbers> covariance = sigmas.cwiseAbs2().asDiagonal();
  covariance.topLeftCorner<2, 2>() +=
      square(kFocalShare) * lens.numbers.head<2>() * lens.numbers.head<2>().transpose();
  return covariance;
}

ParameterPrior prior_of(const RigStart& start, bool with_target) {
  Eigen::MatrixXd covariance = prior_covariance(start);
  // The scene's frame is level by definition, and a target hangs at any angle.
  if (with_target) covariance.diagonal().segment<2>(parameter_at::kGravityTilt).fill(square(0.3));
  return {start.rig, inverse_of(covariance)};
}

std::vector<KeyframeState> keyframes_of(const RigObservations& observations, const RigStart& start) {
  constexpr double kLeastSecondsApart = 0.09, kMostKeyframes = 450;
  constexpr Nanoseconds kFurthestCarried = 8'000'000'000, kMargin = 50'000'000;
  const std::vector<TrackedFrame>& frames = observations.cameras[0].frames;
  if (frames.empty() || start.path.empty() || observations.imu.empty()) return {};
  const ImuSpan imu(observations.imu);
  const Nanoseconds offset = to_nanoseconds(start.rig.cameras[0].time_offset_s);
  // A target's corners are not unknowns, so twice as many keyframes cost less.
  const double most = observations.corners.empty() ? kMostKeyframes : 2 * kMostKeyframes;
  const Nanoseconds apart =
      to_nanoseconds(std::max(kLeastSecondsApart, to_seconds(frames.back().time - frames[0].time) / most));
  std::vector<KeyframeState> keyframes;
  for (const TrackedFrame& frame : frames) {
    const Nanoseconds time = frame.time + offset;
    if (time < std::max(imu.first_time() + kMargin, start.path[0].time - kFurthestCarried) ||
        time > std::min(imu.last_time() - kMargin, start.path.back().time + kFurthestCarried) ||
        (!keyframes.empty() && time - keyframes.back().time < apart))
      continue;
    const KeyframeState& nearest = *std::ranges::min_element(
        start.path, {}, [&](const KeyframeState& state) { return std::abs(state.time - time); });
    keyframes.push_back(nearest.carried_to(time, imu, gravity_vector()));
  }
  return keyframes;
}

ImuNoise expected_noise(const RigObservations& observations, const ImuCalibration& stated) {
  // The meter forgets within a second, so it is asked all along the recording.
  constexpr std::size_t kAskings = 20;
  ImuNoiseMeter meter(stated);
  std::vector<double> gyro, accel;
  for (std::size_t i = 1; i <= kAskings; ++i) {
    meter.measure(ImuSpan(std::span(observations.imu).first(i * observations.imu.size() / kAskings)));
    gyro.push_back(meter.noise().gyro);
    accel.push_back(meter.noise().accel);
  }
  return {median(gyro), median(accel), meter.noise().gyro_walk, meter.noise().accel_walk};
}

void choose_form(const RigObservations& observations, std::size_t camera, RigStart& start,
                 RigBundle& bundle) {
  constexpr double kClearlyBetter = 0.95;  // of the cost
  const Lens settled = bundle.rig.cameras[camera].lens;
  const std::vector<PixelBearing> rays = bearings_of(settled, observations.cameras[camera].some_pixels());
  const double sigma = bundle.tracks.sigma_px(camera), first_misfit = bundle.tracks.misfit(camera, sigma);
  std::optional<std::pair<RigStart, RigBundle>> best;
  double least = HUGE_VAL;
  for (const LensForm& form : start.lenses[camera].forms) {
    // The equidistant model holds any lens, so nothing will clearly beat a form that comes close to it.
    if (first_misfit > kClearlyBetter * least) break;
    std::pair trial(start, bundle);
    if (form.model != settled.model) {
      trial.first.rig.cameras[camera].lens = trial.second.rig.cameras[camera].lens =
          refit_lens(settled, form, rays);
      trial.first.lenses[camera].coefficients = form.coefficients;
      trial.second.prior = prior_of(trial.first, !observations.corners.empty());
      if (!trial.second.adjust({.iterations = 6, .reweighs = false})) continue;
    }
    const double misfit = trial.second.tracks.misfit(camera, sigma);
    if (!(misfit < kClearlyBetter * least)) continue;
    least = misfit;
    best = std::move(trial);
  }
  if (best) std::tie(start, bundle) = std::move(*best);
}

CameraValidation validation_of(const BundleTracks& tracks, std::size_t camera,
                               std::vector<PixelMiss> held_out) {
  constexpr double kOutlierSigmas = 5;
  const double limit = square(kOutlierSigmas * tracks.sigma_px(camera));
  const auto rms = [&](const std::vector<PixelMiss>& misses) {
    double sum = 0, count = 0;
    for (const PixelMiss& each : misses) {
      if (each.miss.squaredNorm() > limit) continue;
      sum += each.miss.squaredNorm();
      ++count;
    }
    return std::pair(std::sqrt(sum / std::max(count, 1.0)), 1 - count / std::max<double>(misses.size(), 1));
  };
  const auto [held_out_rms, outliers] = rms(held_out);
  return {tracks.frames(camera), rms(tracks.misses(camera)).first, held_out_rms, outliers, std::sqrt(limit),
          std::move(held_out)};
}

}  // namespace

double FittedRig::sigma(int first, const Eigen::VectorXd& weights) const {
  const auto variance = [&](const Eigen::MatrixXd& account) {
    return weights.dot(account.block(first, first, weights.size(), weights.size()) * weights);
  };
  const double larger = std::sqrt(std::max(variance(covariance), variance(scatter)));
  return larger > 2 * kHeld * weights.norm() ? larger : 0;
}

Eigen::MatrixXd prior_covariance(const RigStart& start) {
  using namespace parameter_at;
  constexpr double kScale = 0.015, kSkew = 0.003, kAccelTurnSigma = 0.005, kGravitySigma = 0.015;
  constexpr double kRotationSigma = 0.3, kPositionSigma = 0.25, kOffsetSigma = 0.05, kReadoutSigma = 0.02;
  Eigen::VectorXd sigmas(start.rig.size());
  sigmas.head<kImuSize>() << Vec3::Constant(kScale), Vec3::Constant(kSkew), Vec3::Constant(kScale),
      Vec3::Constant(kSkew), Vec3::Constant(kAccelTurnSigma), kHeld, kHeld, kGravitySigma;
  for (std::size_t i = 0; i < start.lenses.size(); ++i) {
    sigmas.segment<kCameraSize>(camera(i)) << LensNumbers::Zero(), Vec3::Constant(kRotationSigma),
        Vec3::Constant(kPositionSigma), kOffsetSigma, kReadoutSigma;
  }
  Eigen::MatrixXd covariance = sigmas.cwiseAbs2().asDiagonal();
  for (std::size_t i = 0; i < start.lenses.size(); ++i) {
    covariance.block<kLensNumbers, kLensNumbers>(camera(i), camera(i)) =
        lens_covariance(start.rig.cameras[i].lens, start.lenses[i].coefficients);
  }
  return covariance;
}

std::optional<FittedRig> fit_rig(const RigObservations& observations, const RigStart& start) {
  constexpr std::size_t kLeastKeyframes = 24;
  std::vector<KeyframeState> keyframes = keyframes_of(observations, start);
  if (keyframes.size() < kLeastKeyframes) return std::nullopt;

  const ImuNoise expected = expected_noise(observations, start.imu);
  RigBundle bundle(observations, start.rig, std::move(keyframes),
                   prior_of(start, !observations.corners.empty()), expected);
  if (!bundle.adjust({.iterations = 12})) return std::nullopt;
  fit_imu_noise(bundle, expected, 2);
  if (!bundle.adjust({.iterations = 10, .sifts = true})) return std::nullopt;
  RigStart chosen = start;
  for (std::size_t i = 0; i < start.lenses.size(); ++i) choose_form(observations, i, chosen, bundle);
  const ImuNoise noise_sigmas = fit_imu_noise(bundle, expected, 2);
  if (!bundle.adjust({.iterations = 10, .sifts = true})) return std::nullopt;

  BandSystem system = bundle.visual_system();
  const std::optional<BandSystem::Reduced> reduced = bundle.reduce(system, bundle.noise);
  std::optional<CrossValidation> validation = cross_validate(bundle);
  if (!reduced || !validation) return std::nullopt;
  FittedRig estimate{bundle.rig,          inverse_of(reduced->information),
                     validation->scatter, bundle.noise,
                     noise_sigmas,        expected};
  for (std::size_t i = 0; i < start.lenses.size(); ++i)
    estimate.cameras.push_back(validation_of(bundle.tracks, i, std::move(validation->misses[i])));
  estimate.seconds = to_seconds(bundle.keyframes.back().time - bundle.keyframes[0].time);
  const bool with_target = !observations.corners.empty();
  if (!with_target && start.lenses[0].coefficients) trust_nearly_right_gyro(start.rig, estimate);
  allow_for_systematic_errors(with_target, estimate);
  // What was held has moved by a rounding error, and a k3 of 1e-13 would be written as one.
  for (std::size_t i = 0; i < start.lenses.size(); ++i) {
    for (int k = 0; k < kLensNumbers; ++k) {
      if (estimate.sigma(parameter_at::camera(i) + k) == 0)
        estimate.rig.cameras[i].lens.numbers[k] = bundle.prior.mean.cameras[i].lens.numbers[k];
    }
  }
  return estimate;
}

}  // namespace dunlin
