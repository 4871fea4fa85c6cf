#include <fmt/format.h>

#include <Eigen/LU>

#include "commands/calibrate/rig/first_guess.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

Log::Rows rows_of(const ImuSpan& imu) {
  return [rest = imu.empty()
                     ? std::span<const ImuReading>()
                     : imu.between(imu.first_time(), imu.last_time())]() mutable -> std::optional<SampleRow> {
    if (rest.empty()) return std::nullopt;
    SampleRow row{rest[0].time};
    std::ranges::copy(rest[0].rate, row.values.begin());
    rest = rest.subspan(1);
    return row;
  };
}

}  // namespace

FittedRig estimate_from(const FirstGuess& guess) {
  if (std::optional<FittedRig> fitted = fit_rig(guess.observations, guess.start)) return std::move(*fitted);
  FittedRig estimate{guess.start.rig, prior_covariance(guess.start)};
  estimate.scatter = 0 * estimate.covariance;
  for (std::size_t i = 0; i < guess.covariances.size(); ++i) {
    auto own = estimate.covariance.block<parameter_at::kCameraSize, parameter_at::kCameraSize>(
        parameter_at::camera(i), parameter_at::camera(i));
    const Vec<parameter_at::kCameraSize> before = own.diagonal();
    own = guess.covariances[i];
    for (int k = 0; k < before.size(); ++k) {
      if (own(k, k) == 0 || (k < kLensNumbers && !guess.start.lenses[i].coefficients)) own(k, k) = before[k];
    }
  }
  return estimate;
}

LensFreedom freedom_of(const GivenCamera& camera, const CalibrationRequest& request) {
  using enum LensModel;
  if (request.keeps_lens) return {std::nullopt};
  if (request.model == pinhole) return {4, {{pinhole, 0}}};
  // Kalibr has no k3, so that term must earn its place.
  LensFreedom freedom{4, {{radial_tangential, 4}, {radial_tangential, 5}, {equidistant, 4}}};
  const bool fisheye = camera.has_lens && camera.given.distortion == Distortion::equidistant;
  if (request.model == radial_tangential) {
    freedom.forms.pop_back();
  } else if (request.model || fisheye) {
    freedom.forms.clear();
  }
  return freedom;
}

std::optional<FirstMount> mount_from_turns(const RigInputs& inputs, GivenCamera& camera,
                                           const std::vector<std::vector<CameraTurn>>& accounts,
                                           CameraObservations& frames, CalibrationOutcome& outcome) {
  constexpr double kReachSeconds = 5, kLongestOffsetSeconds = 1, kMostGain = 6;
  // Travel past the scene passes for turning, so a loose fit overrules only a mount that is far from it.
  constexpr double kSureOfTurns = 0.85, kFarApart = radians(45);
  const auto best_within = [&](std::optional<double> reach_s) {
    std::optional<TurnFit> best;
    for (const std::vector<CameraTurn>& turns : accounts) {
      const std::optional<TurnFit> fit = fit_turns(turns, rows_of(inputs.imu.until()), reach_s);
      if (fit && (!best || fit->correlation > best->correlation)) best = fit;
    }
    return best;
  };
  const bool adrift = inputs.adrift;
  std::optional<TurnFit> fit = adrift ? std::nullopt : best_within(kReachSeconds);
  if (!fit) {
    fit = best_within(std::nullopt);
    if (fit && !adrift && fit->correlation < kSureOfTurns) fit.reset();
  }
  const auto refuse = [&](std::string_view why) {
    outcome.refusals.push_back(fmt::format("{}: {}", printable(camera.name), why));
    return std::nullopt;
  };
  FirstMount mount{camera.parameters(), camera.has_mount};
  if (!fit && adrift) {
    return refuse(
        "at no offset does it turn as the gyro does. Fix it to the IMU, with no gimbal or stabilisation, and "
        "turn both back and forth.");
  }
  if (!fit) return mount;
  if (fit->imu_Q_camera.determinant() < 0)
    return refuse("the gyro's axes are mirrored against its pictures. dunlin inspect says more.");
  if (fit->gain > kMostGain || fit->gain < 1 / kMostGain) {
    return refuse(fmt::format(
        "the gyro reads {:.3g} times what its pictures show. Check that the unit is rad/s.", fit->gain));
  }

  mount.gain = fit->gain;
  const double apart =
      log_rotation(fit->imu_Q_camera * mount.parameters.imu_T_camera.rotation.transpose()).norm();
  if (!camera.has_mount || (fit->rotation_known && (fit->correlation > kSureOfTurns || apart > kFarApart))) {
    mount.parameters.imu_T_camera.rotation = fit->imu_Q_camera;
    mount.rotation_known = fit->rotation_known;
  }
  if (adrift || std::abs(to_seconds(fit->offset)) > kLongestOffsetSeconds) {
    camera.shift = fit->offset;
    mount.parameters.time_offset_s = 0;
    for (TrackedFrame& frame : frames.frames) frame.time += fit->offset;
  } else {
    mount.parameters.time_offset_s = to_seconds(fit->offset);
  }
  return mount;
}

}  // namespace dunlin
