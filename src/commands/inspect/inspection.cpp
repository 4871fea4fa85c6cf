#include "commands/inspect/inspection.hpp"

#include <fmt/format.h>

#include <Eigen/LU>

#include "commands/inspect/axes.hpp"
#include "commands/inspect/receiver_clock.hpp"
#include "commands/inspect/sample_checks.hpp"
#include "navigator/local/rig.hpp"

namespace dunlin {
namespace {

constexpr double kUsualReachSeconds = 5, kNotableOffset = 0.015, kNotableTurn = radians(4),
                 kSameTurn = radians(12);
constexpr double kSureCorrelation = 0.85;
constexpr double kBiasOfMisfit =
    radians(25);  // of the rotation, for each share of the turning that is unexplained
constexpr double kNotableTrackless = 0.3;
constexpr std::size_t kEnoughTurns = 100;

std::optional<TurnFit> fit_to_gyro(const Log& log, const CameraSurvey& survey) {
  const auto better_within = [&](std::optional<double> reach_s) {
    const std::optional<TurnFit> plain = fit_turns(survey.turns, log.rows(StreamKind::imu), reach_s);
    const std::optional<TurnFit> rigid = fit_turns(survey.rigid_turns, log.rows(StreamKind::imu), reach_s);
    return !plain || (rigid && rigid->correlation > plain->correlation) ? rigid : plain;
  };
  std::optional<TurnFit> near = log.camera_adrift() ? std::nullopt : better_within(kUsualReachSeconds);
  if (near && near->correlation > kSureCorrelation) return near;
  const std::optional<TurnFit> anywhere = better_within(std::nullopt);
  return anywhere ? anywhere : near;
}

Mat3 body_R_camera(const Log& log, const TurnFit& fit) {
  return to_rotation(log.calibration().imu.body_T_imu.rotation) * fit.imu_Q_camera;
}

std::string rows_of(const Mat3& rotation) {
  const auto row = [&](int i) {
    return fmt::format("[{:.4f}]", fmt::join(to_array(rotation.row(i).transpose()), ", "));
  };
  return fmt::format("camera to body, row by row: {}, {}, {}", row(0), row(1), row(2));
}

/// Says whether it is right.
bool check_rotation(const Log& log, const TurnFit& fit, FeltMotion felt, Findings& findings) {
  const bool known = log.choice().knows_rotation;
  const Mat3 stated = make_rig(log.calibration(), {}).mount.imu_T_camera.rotation;
  const std::string axes = known ? describe_axes(fit.imu_Q_camera * stated.transpose()) : "";
  if (fit.imu_Q_camera.determinant() < 0) {
    findings.push_back(
        fmt::format("The gyro's axes are mirrored against the pictures{}. Correct the IMU's columns, or a "
                    "picture that is flipped.",
                    axes.empty() ? ": one has the wrong sign, or two are swapped" : ": " + axes));
    return false;
  }
  if (!fit.rotation_known) return known;
  const std::string fitting = rows_of(body_R_camera(log, fit));
  const double off = log_rotation(fit.imu_Q_camera * stated.transpose()).norm();
  // A tremble moves the camera as much as it turns it, which bends the fit.
  const double notable = std::max(felt == FeltMotion::turning ? kNotableTurn : kBiasOfMisfit,
                                  kBiasOfMisfit * std::sqrt(std::max(1 - square(fit.correlation), 0.0)));
  if (!known) {
    findings.push_back(fmt::format(
        "The calibration does not give the camera's rotation. This one fits the gyro; {}.", fitting));
  } else if (off > 2 * kSameTurn && log_rotation(fit.imu_Q_camera * stated).norm() < kSameTurn) {
    findings.push_back(
        fmt::format("The camera's rotation is inverted: the calibration holds the extrinsic from the body to "
                    "the camera. Invert it. This one fits; {}.",
                    fitting));
  } else if (off > notable) {
    findings.push_back(
        fmt::format("The camera's rotation is wrong by {:.0f} degrees{}. This extrinsic fits the gyro; {}.",
                    degrees(off), axes.empty() ? "" : ", or in the IMU's axes " + axes, fitting));
  }
  return known && off <= notable;
}

bool check_gain(const TurnFit& fit, Findings& findings) {
  constexpr double kDegrees = 180 / kPi, kLeeway = 1.6;
  if (fit.gain < kLeeway && fit.gain > 1 / kLeeway) return true;
  if (fit.gain < kLeeway * kDegrees && fit.gain > kDegrees / kLeeway) {
    std::erase_if(findings, [](const std::string& finding) {
      return finding.find("degrees per second") != std::string::npos ||
             finding.starts_with("The IMU feels strong");
    });
    findings.push_back(
        fmt::format("The gyro reads {:.0f} times what the pictures show, so it is in degrees per second. "
                    "Divide it by 57.296, or put [deg/s] in its columns' names.",
                    fit.gain));
  } else {
    findings.push_back(
        fmt::format("The gyro reads {:.3g} times what the pictures show. Check that its unit is rad/s, and "
                    "the camera's focal length.",
                    fit.gain));
  }
  return false;
}

/// Says what it has found; nothing if the stamps are right.
std::optional<std::string> place_receiver(Log& log) {
  const std::optional<ReceiverClock> clock = find_receiver_clock(log);
  if (!clock) return std::nullopt;
  if (!clock->shift)
    throw InputError(fmt::format(
        "{}: the receiver's clock is not the IMU's, and the flight repeats itself too closely to find "
        "the offset. Put them on one clock, or give --no-gnss.",
        log.recording().name));
  log.shift_receiver(*clock->shift);
  return fmt::format(
      "The receiver's clock is not the IMU's. From the motion, IMU time = receiver time {:+.1f} s, with a "
      "correlation of {:.2f}. This offset was allowed for.",
      to_seconds(*clock->shift), clock->correlation);
}

std::vector<std::string> fit_camera(Log& log) {
  const std::optional<CameraCalibration>& camera = log.calibration().camera;
  if (!camera || !camera->gives_frames || log.inertial() == nullptr ||
      (!log.camera_adrift() && log.choice().knows_rotation))
    return {};
  const std::optional<TurnFit> fit = fit_to_gyro(log, CameraSurvey(log));
  const std::string place =
      fmt::format("{}: {}", log.recording().name, log.choice()[StreamKind::camera]->name);
  if (!fit) {
    throw InputError(
        fmt::format("{}: the camera's {} cannot be found: at no offset does it turn as the gyro does. It "
                    "must be fixed to the airframe, "
                    "with no gimbal or stabilisation, and record the same flight.",
                    place, log.camera_adrift() ? "clock" : "rotation"));
  }
  std::vector<std::string> notes;
  if (!log.choice().knows_rotation) {
    if (!fit->rotation_known || fit->imu_Q_camera.determinant() < 0)
      throw InputError(
          fmt::format("{}: the camera's rotation cannot be found: it turns about one axis only, or the "
                      "gyro's axes are mirrored. Add it to the calibration.",
                      place));
    log.turn_camera(to_quaternion(body_R_camera(log, *fit)));
    notes.push_back(
        fmt::format("The camera's rotation was found from the gyro; {}.", rows_of(body_R_camera(log, *fit))));
  }
  if (log.camera_adrift()) {
    log.shift_camera(fit->offset - to_nanoseconds(camera->time_offset_s));
    notes.push_back(
        fmt::format("The video's clock was found from the gyro: IMU time = video time + {:.3f} s, with a "
                    "correlation of {:.2f}.",
                    to_seconds(fit->offset), fit->correlation));
  }
  return notes;
}

}  // namespace

std::vector<std::string> place_camera(Log& log) {
  std::vector<std::string> notes = fit_camera(log);
  if (const std::optional<std::string> note = place_receiver(log)) notes.push_back(*note);
  return notes;
}

namespace {

std::optional<CameraSurvey> survey_camera(Log& log) {
  const Stream* camera = log.choice()[StreamKind::camera];
  if (camera == nullptr || camera->usable() == 0) return std::nullopt;
  log.rewind();
  return CameraSurvey(log);
}

void check_survey(const Log& log, const CameraSurvey& survey, Findings& findings) {
  const std::size_t before = findings.size();
  survey.pictures.report(findings);
  if (findings.size() == before && survey.trackless > kNotableTrackless * survey.frames) {
    findings.push_back(
        fmt::format("In {}% of the frames too few points can be followed. They lack texture, or are too far "
                    "apart for the motion.",
                    100 * survey.trackless / survey.frames));
  }
  if (!log.calibration().camera || log.inertial() == nullptr || log.inertial()->stamps_too_close()) return;
  const FeltMotion felt = felt_motion(log);
  if (survey.stands() && felt == FeltMotion::none) return;
  const std::optional<TurnFit> fit = fit_to_gyro(log, survey);
  if (!fit) {
    constexpr int kLongEnough = 100;  // frames
    if (survey.turns.size() >= kEnoughTurns) {
      if (felt == FeltMotion::slight) return;
      findings.emplace_back(
          "The pictures do not turn as the gyro does, at any time offset. Check that both are of one flight, "
          "with no gimbal or stabilisation, and that neither clock jumps.");
    } else if (survey.frames > kLongEnough && findings.size() == before) {
      findings.emplace_back(
          "The pictures show too little motion to check the camera against the gyro. Record a flight with "
          "turns, and check that the camera is not frozen.");
    }
    return;
  }
  const double stated = log.calibration().camera->time_offset_s, offset = to_seconds(fit->offset);
  const bool timed =
      log.camera_adrift() || std::abs(offset - stated) < std::max(kNotableOffset, fit->offset_reach_s);
  if (!timed) {
    findings.push_back(
        fmt::format("There is a time offset between the clocks: IMU time = camera time {:+.3f} s, where the "
                    "calibration says {:+.3f} s. {}",
                    offset, stated,
                    std::abs(offset) < 1 ? "Give it as time_offset_s." : "Add it to the camera's stamps."));
  }
  const bool in_radians = check_gain(*fit, findings);
  const bool turned_right = check_rotation(log, *fit, felt, findings);
  const auto of_units = [](const std::string& finding) {
    return finding.starts_with("The accelerometer reads");
  };
  if (in_radians && turned_right && std::abs(offset) < kUsualReachSeconds &&
      std::ranges::none_of(findings, of_units))
    check_accelerometer_axes(log, survey, fit->offset, findings);
}

}  // namespace

void check_camera(Log& log, Findings& findings) {
  if (const std::optional<CameraSurvey> survey = survey_camera(log)) check_survey(log, *survey, findings);
}

bool is_gross(const std::string& finding) {
  constexpr std::array kOpenings{"The accelerometer's axes", "The accelerometer reads", "The gyro's axes",
                                 "The gyro reads"};
  return std::ranges::any_of(kOpenings, [&](const char* words) { return finding.starts_with(words); });
}

Findings inspect(Log& log) {
  Findings findings;
  const auto attempt = [&](const auto& work) {
    try {
      work();
    } catch (const InputError& error) {
      findings.emplace_back(error.what());
    }
  };
  if (log.camera_adrift()) attempt([&] { fit_camera(log); });
  attempt([&] {
    if (const std::optional<std::string> note = place_receiver(log)) findings.push_back(*note);
  });
  check_streams(log, findings);
  const std::optional<CameraSurvey> survey = survey_camera(log);
  check_imu(log, survey && survey->stands(), findings);
  if (survey) check_survey(log, *survey, findings);
  // Last, since the checks above read the first camera alone.
  attempt([&] { log.use_further_cameras(true); });
  return findings;
}

}  // namespace dunlin
