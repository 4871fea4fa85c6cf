#include "commands/calibrate/rig/rig_outcome.hpp"

#include <fmt/format.h>

#include "commands/calibrate/lens_plots.hpp"
#include "estimation/calibration/lens/verdict.hpp"
#include "estimation/calibration/rig/observability.hpp"
#include "io/logs/text/fields.hpp"
#include "ui/report/html/markup.hpp"

namespace dunlin {
namespace {

constexpr std::string_view kAxisNames = "xyz";
constexpr double kClearSigmas = 3;

Mat3 nearest_right_angles(Mat3 rotation) {
  Mat3 squared = Mat3::Zero();
  for (int axis = 0; axis < 3; ++axis) {
    int row = 0, column = 0;
    rotation.cwiseAbs().maxCoeff(&row, &column);
    squared(row, column) = std::copysign(1.0, rotation(row, column));
    rotation.row(row).setZero();
    rotation.col(column).setZero();
  }
  return squared;
}

/// A sigma that is just over its limit must not read as the same.
std::string amount(double value, std::string_view unit, bool upwards = false) {
  const int decimals = (value < 10) + (value < 1);
  const double scale = std::pow(10, decimals);
  return fmt::format("{:.{}f}{}", upwards ? std::floor(value * scale + 1) / scale : value, decimals, unit);
}

std::vector<CalibratedNumber> camera_numbers(const GivenCamera& known, const FittedRig& estimate,
                                             std::size_t index, const Transform& body_T_imu) {
  using namespace parameter_at;
  const int at = camera(index);
  const CameraParameters& found = estimate.rig.cameras[index];
  LensNumbers sigmas;
  for (int i = 0; i < kLensNumbers; ++i) sigmas[i] = estimate.sigma(at + i);
  std::vector<CalibratedNumber> numbers = lens_numbers(found.lens, sigmas);
  const Transform mount = body_T_imu * found.imu_T_camera;
  const Mat3 reference = known.has_mount
                             ? Mat3(body_T_imu.rotation * to_rotation(known.given.body_T_camera.rotation))
                             : nearest_right_angles(mount.rotation);
  const Vec3 turn = log_rotation(mount.rotation * reference.transpose());
  const auto along = [&](int first, int axis) {
    return estimate.sigma(at + first, body_T_imu.rotation.row(axis).transpose());
  };
  for (int axis = 0; axis < 3; ++axis)
    numbers.push_back(
        {fmt::format("turn_{}_deg", kAxisNames[axis]), degrees(turn[axis]), degrees(along(kRotation, axis))});
  for (int axis = 0; axis < 3; ++axis)
    numbers.push_back(
        {fmt::format("{}_mm", kAxisNames[axis]), 1e3 * mount.position[axis], 1e3 * along(kPosition, axis)});
  if (!known.shift)
    numbers.push_back({"time_offset_ms", 1e3 * found.time_offset_s, 1e3 * estimate.sigma(at + kOffset)});
  numbers.push_back({"readout_ms", 1e3 * found.readout_s, 1e3 * estimate.sigma(at + kReadoutTime)});
  return numbers;
}

/// The held-out sightings, drawn as a lens's corners are.
std::string held_out_cards(const FittedRig& estimate, std::size_t index, const std::string& name) {
  constexpr std::size_t kMostDrawn = 4000;
  const CameraValidation& validation = estimate.cameras[index];
  const int at = parameter_at::camera(index);
  LensFit fit{estimate.rig.cameras[index].lens,
              estimate.covariance.block<kLensNumbers, kLensNumbers>(at, at)};
  fit.covariance = (fit.covariance + estimate.scatter.block<kLensNumbers, kLensNumbers>(at, at)).eval();
  fit.rms_px = validation.held_out_rms_px;
  FittedView& view = fit.views.emplace_back(FittedView{true});
  for (std::size_t i = 0; i < validation.held_out.size(); i += validation.held_out.size() / kMostDrawn + 1) {
    const auto& [pixel, miss] = validation.held_out[i];
    view.corners.push_back({pixel, miss, miss.norm() < validation.outlier_px});
  }
  lens_fitting::judge(fit);
  return lens_plot_cards(fit, name);
}

void check_validation(const std::string& name, const CameraValidation& validation, const Lens& lens,
                      CalibrationOutcome& outcome) {
  constexpr double kWorstPixels = 1.5, kMostOutliers = 0.2, kMostGrowth = 1.5;
  const double unit = std::max(1.0, std::hypot(lens.width, lens.height) / 1600);
  if (validation.held_out_rms_px < kWorstPixels * unit && validation.outlier_share < kMostOutliers &&
      validation.held_out_rms_px < kMostGrowth * validation.rms_px)
    return;
  outcome.refusals.push_back(fmt::format(
      "{}: held-out frames are missed by {:.2f} px RMS with {:.0f}% outliers, against {:.2f} px in the fit. "
      "What it "
      "sees must stand still; and its mount, zoom and focus must be fixed, with no stabilisation.",
      name, validation.held_out_rms_px, 100 * validation.outlier_share, validation.rms_px));
}

/// Refuses for what navigation cannot do without, and warns of the rest.
void say_what_is_missing(const std::string& name, const std::vector<Observability>& quantities,
                         CalibrationOutcome& outcome) {
  bool lens_missing = false;
  for (const Observability& each : quantities) {
    if (each.shown()) continue;
    lens_missing = lens_missing || each.quantity <= Observability::distortion;
    (each.vital() ? outcome.refusals : outcome.warnings)
        .push_back(fmt::format("{}: its {} is known only to {}, and {} is needed. To show it, {}.", name,
                               each.name, amount(each.sigma, each.unit, true), amount(each.limit, each.unit),
                               each.motion));
  }
  if (lens_missing)
    outcome.refusals.emplace_back("If a lens is calibrated already, give it with --calib and --keep-lens.");
}

void describe_camera(const RigInputs& inputs, const FittedRig& estimate, std::size_t index,
                     CalibrationOutcome& outcome) {
  using namespace parameter_at;
  const GivenCamera& known = inputs.cameras[index];
  const std::string name = printable(known.name);
  const Transform body_T_imu = to_transform(inputs.imu_calibration.body_T_imu);
  const CameraParameters &found = estimate.rig.cameras[index], given = known.parameters();
  const std::vector<Observability> quantities = judged_quantities(estimate, index);
  RigCamera& camera = outcome.rig.cameras.emplace_back(RigCamera{known.name, known.given, true});
  camera.numbers = camera_numbers(known, estimate, index, body_T_imu);
  set_camera_lens(found.lens, camera);
  CameraEvidence& evidence = outcome.evidence.emplace_back(CameraEvidence{found.lens.model});
  if (estimate.cameras.empty()) return say_what_is_missing(name, quantities, outcome);
  const CameraValidation& validation = estimate.cameras[index];
  evidence = {found.lens.model, validation.frames, validation.rms_px, validation.held_out_rms_px};
  check_validation(name, validation, found.lens, outcome);
  say_what_is_missing(name, quantities, outcome);

  // What was given stays, unless the data show the number, or show that it is wrong.
  const auto learnt = [&](Observability::Quantity quantity, double change_in_thousandths) {
    const Observability& each = quantities[quantity];
    if (each.shown() || change_in_thousandths > kClearSigmas * each.sigma) return true;
    outcome.notes.push_back(fmt::format("{}: its {} is left as it was.", name, each.name));
    return false;
  };
  Transform mount = found.imu_T_camera;
  if (!learnt(Observability::position, 1e3 * (mount.position - given.imu_T_camera.position).norm()))
    mount.position = given.imu_T_camera.position;
  camera.calibration.body_T_camera = to_pose(body_T_imu * mount);
  if (learnt(Observability::readout, 1e3 * std::abs(found.readout_s - given.readout_s))) {
    const double clear = kClearSigmas * estimate.sigma(parameter_at::camera(index) + kReadoutTime);
    camera.calibration.readout_s = found.readout_s > clear ? found.readout_s : 0;
    if (found.readout_s < -std::max(clear, 0.002))
      outcome.warnings.push_back(
          fmt::format("{}: its rows are read from the bottom up, which dunlin does not model. Turn off the "
                      "picture's flip.",
                      name));
  }
  if (known.shift) {
    outcome.notes.push_back(fmt::format(
        "{}: IMU time = its time {:+.4f} s. That belongs to this recording, and is not in the calibration.",
        name, to_seconds(*known.shift) + found.time_offset_s));
  } else {
    camera.calibration.time_offset_s = found.time_offset_s;
  }

  std::vector<TableRow> rows;
  for (const Observability& each : quantities) {
    rows.push_back({std::string(each.name), each.sigma > 0 ? amount(each.sigma, each.unit, true) : "kept",
                    amount(each.limit, each.unit), each.shown() ? "" : each.motion});
  }
  outcome.cards_html += card(name + ": what the recording showed",
                             "Each sigma is along the direction that is least known. The plots that follow "
                             "are of held-out frames.",
                             table({"quantity", "sigma", "limit", "to show it"}, rows), Width::full) +
                        held_out_cards(estimate, index, name);
}

/// A wrong focal length misjudges pans and tilts alike, and rolls not at all. When the lens is held, the fit
/// blames that on the gyro's scales.
bool refuse_wrong_kept_lenses(const RigInputs& inputs, const FittedRig& estimate,
                              CalibrationOutcome& outcome) {
  constexpr double kLeastError = 0.02, kMostUnexplained = 0.25;
  const Vec3 errors = estimate.rig.imu.values.segment<3>(parameter_at::kGyroScale);
  bool refused = false;
  for (std::size_t i = 0; i < inputs.cameras.size(); ++i) {
    if (estimate.sigma(parameter_at::camera(i)) > 0) continue;
    // What it would do to each scale, less what is common to the three.
    const Vec3 pattern =
        Vec3::Constant(1.0 / 3) - estimate.rig.cameras[i].imu_T_camera.rotation.col(2).cwiseAbs2();
    const Vec3 weights = pattern / std::max(pattern.squaredNorm(), 1e-6);
    const double error = weights.dot(errors);
    const double unexplained = (errors - Vec3::Constant(errors.mean()) - error * pattern).norm();
    if (std::abs(error) <
            std::max(kLeastError, kClearSigmas * estimate.sigma(parameter_at::kGyroScale, weights)) ||
        unexplained > kMostUnexplained * std::abs(error))
      continue;
    outcome.refusals.push_back(
        fmt::format("{}: the kept lens is wrong: its focal length seems about {:.0f}% too {}. The pictures "
                    "disagree with the "
                    "gyro about both axes across the line of sight, and not about the one along it. Leave "
                    "out --keep-lens, or "
                    "give the right lens.",
                    printable(inputs.cameras[i].name), 100 * std::abs(error / (1 + error)),
                    error < 0 ? "long" : "short"));
    refused = true;
  }
  return refused;
}

void describe_imu(const RigInputs& inputs, const FittedRig& estimate, CalibrationOutcome& outcome) {
  constexpr double kShownNoise = 0.3;  // of the logarithm
  constexpr double kWorstNoise = 15, kWorstScale = 0.1;
  ImuCalibration& imu = outcome.rig.imu.emplace(inputs.imu_calibration);
  imu.gyro_walk = estimate.expected_noise.gyro_walk;
  imu.accel_walk = estimate.expected_noise.accel_walk;
  const bool lens_is_to_blame = refuse_wrong_kept_lenses(inputs, estimate, outcome);
  struct Sensor {
    std::string_view name;
    int scale;
    double ImuNoise::*noise;
    double& written;
  };
  for (const auto& [name, scale, noise, written] :
       {Sensor{"gyro", parameter_at::kGyroScale, &ImuNoise::gyro, imu.gyro_noise},
        Sensor{"accel", parameter_at::kAccelScale, &ImuNoise::accel, imu.accel_noise}}) {
    const Vec3 errors = estimate.rig.imu.values.segment<3>(scale);
    for (int axis = 0; axis < 3; ++axis) {
      outcome.rig.imu_numbers.push_back({fmt::format("{}_scale_{}", name, kAxisNames[axis]),
                                         1 / (1 + errors[axis]),
                                         estimate.sigma(scale + axis) / square(1 + errors[axis])});
    }
    const double density = estimate.noise.*noise, spread = estimate.noise_sigmas.*noise;
    outcome.rig.imu_numbers.push_back({fmt::format("{}_noise", name), density, density * std::expm1(spread)});
    written = spread < kShownNoise ? density : estimate.expected_noise.*noise;
    if (lens_is_to_blame) continue;
    if (density > kWorstNoise * estimate.expected_noise.*noise ||
        errors.cwiseAbs().maxCoeff() > kWorstScale) {
      outcome.refusals.push_back(
          fmt::format("The pictures do not move as the {} says, whatever the calibration. The camera must be "
                      "fixed to the IMU, "
                      "with no gimbal or stabilisation. dunlin inspect checks the IMU's axes and units.",
                      name == "gyro" ? "gyro" : "accelerometer"));
    }
  }
  // A wrong lens can also upset the fit so that another quantity fails first.
  if (!lens_is_to_blame && !outcome.refusals.empty() && estimate.sigma(parameter_at::camera(0)) == 0)
    outcome.refusals.emplace_back("A wrong kept lens can cause this too. Try without --keep-lens.");
  outcome.notes.emplace_back(
      "The IMU's random walks are the given or the usual ones, since they take hours at rest to measure.");
}

}  // namespace

std::vector<Observability> judged_quantities(const FittedRig& estimate, std::size_t camera) {
  std::vector<Observability> quantities = observability(estimate, camera);
  std::erase_if(quantities, [&](const Observability& each) {
    return estimate.cameras.empty() && (!each.vital() || each.quantity == Observability::distortion);
  });
  return quantities;
}

void describe_rig(const RigInputs& inputs, const FittedRig& estimate, CalibrationOutcome& outcome) {
  const bool fitted = !estimate.cameras.empty();
  if (!fitted) {
    outcome.refusals.emplace_back(
        "The rig's path could not be followed. Record 20 s or more, turn it about two axes, and move it "
        "briskly "
        "from side to side and up and down.");
  }
  for (std::size_t i = 0; i < inputs.cameras.size(); ++i) describe_camera(inputs, estimate, i, outcome);
  if (fitted) describe_imu(inputs, estimate, outcome);
}

}  // namespace dunlin
