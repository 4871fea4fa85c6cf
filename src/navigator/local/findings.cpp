#include "navigator/local/findings.hpp"

#include <fmt/core.h>

namespace dunlin {
namespace {

constexpr double kNotableJitter = 0.001, kNotableShare = 0.25;

std::string describe_lens(const Optics& optics) {
  constexpr double kAside = 0.25;  // off_axis, at 30 degrees
  return fmt::format(
      "The lens is not as calibrated: its focal length is {:.3f} times the stated one, its distortion "
      "differs by "
      "{:+.1f}% at 30 degrees from the axis, and its centre by {:.1f} degrees. This was corrected as far as "
      "the "
      "flight showed it; calibrate again.",
      1 + optics[kFocal], 100 * kAside * (optics[kRadial] + kAside * optics[kOuterRadial]),
      degrees(optics.segment<2>(kCentreX).norm()));
}

/// Of a group that differs from its calibration.
std::string describe_error(Suspect::Id id, const RigModel& found, const RigModel& stated) {
  const double offset = found.mount.time_offset_s, late = stated.mount.time_offset_s - offset;
  const Vec3 turn =
      log_rotation(stated.mount.imu_T_camera.rotation.transpose() * found.mount.imu_T_camera.rotation);
  const Vec3 gains = (Vec3::Ones() + found.bias.gyro_scale).cwiseInverse(),
             arm = found.mount.imu_T_camera.position;
  switch (id) {
    case Suspect::clock:
      return fmt::format(
          "The camera's stamps are {:.1f} ms {} than its calibration says. This was corrected; to say so "
          "from the "
          "start, give the camera a time offset of {:.4f} s.",
          1e3 * std::abs(late), late > 0 ? "later" : "earlier", offset);
    case Suspect::rotation:
      return fmt::format(
          "The camera's rotation is {:.1f} degrees from its calibration ({:.1f}, {:.1f} and {:.1f} about its "
          "x, y "
          "and z). This was corrected; check the mount, or calibrate again.",
          degrees(turn.norm()), degrees(turn.x()), degrees(turn.y()), degrees(turn.z()));
    case Suspect::gyro_scale:
      return fmt::format(
          "The gyro reads {:.3f}, {:.3f} and {:.3f} times the true rate about x, y and z. This was "
          "corrected; check "
          "its range setting and its driver's scale.",
          gains.x(), gains.y(), gains.z());
    case Suspect::accel_scale:
      return fmt::format(
          "The accelerometer reads {:.3f} times the true force. This was corrected; calibrate it.",
          1 / (1 + found.bias.accel_scale));
    case Suspect::lever_arm:
      return fmt::format(
          "The camera's position on the body, its lever arm, is {:.2f} m from its calibration: it is at "
          "{:.2f}, "
          "{:.2f}, {:.2f} m in the IMU's axes. This was corrected; check the translation in T_BS, and that "
          "it is in "
          "metres.",
          (arm - stated.mount.imu_T_camera.position).norm(), arm.x(), arm.y(), arm.z());
    case Suspect::shutter:
      return fmt::format(
          "The shutter rolls over about {:.0f} ms, where the calibration says {:.0f} ms. This was corrected.",
          1e3 * found.optics[kReadout], 1e3 * stated.optics[kReadout]);
    default:
      return describe_lens(found.optics);
  }
}

}  // namespace

void warn_of_rig(const Rig& given, const Diagnosis& diagnosis, bool with_camera, Nanoseconds begun,
                 std::vector<std::string>& warnings) {
  if (diagnosis.baffled()) {
    warnings.emplace_back(
        "The pictures and the IMU kept disagreeing, and no correction of the rig ended it. The events say "
        "when. "
        "Check the IMU's axes, units and range, and that the camera is fixed to it.");
    return;
  }
  const Suspects wrong = diagnosis.miscalibrated();
  for (const Suspect& suspect : kSuspects) {
    const bool of_imu = suspect.id == Suspect::gyro_bias || suspect.id == Suspect::accel_bias ||
                        suspect.id == Suspect::gyro_scale || suspect.id == Suspect::accel_scale;
    if (!with_camera && !of_imu) continue;
    if (const std::optional<Jump>& jump = diagnosis.jumps()[suspect.id]) {
      warnings.push_back(
          fmt::format("T{} changed by {} at {:.1f} s. This was corrected; {}.", suspect.name.substr(1),
                      describe_jump(suspect.id, jump->size), to_seconds(jump->time - begun),
                      suspect.id == Suspect::rotation ? "fix the camera firmly"
                      : suspect.id == Suspect::clock
                          ? "check what sets the clock that stamps its frames"
                          : "look for a knock, a change of temperature, or an autopilot that switched IMUs"));
    } else if (wrong[suspect.id]) {
      warnings.push_back(describe_error(suspect.id, diagnosis.trusted().value().model, given.stated()));
    }
  }
}

void warn_of_frames(const FrameCounts& frames, double jitter_s, Nanoseconds begun,
                    std::vector<std::string>& warnings) {
  constexpr double kNotableFreeze = 0.25, kNotableRepeats = 0.05;
  if (static_cast<double>(frames.frozen) > kNotableRepeats * static_cast<double>(frames.all) ||
      frames.longest_freeze_s > kNotableFreeze) {
    warnings.push_back(fmt::format(
        "The picture was frozen in {} frames, which repeat an earlier one and were not used; the longest "
        "freeze is "
        "{:.1f} s, at {:.1f} s. Check the camera's driver, its cable and the recorder's frame rate.",
        frames.frozen, frames.longest_freeze_s,
        to_seconds(frames.longest_freeze_end - begun) - frames.longest_freeze_s));
  }
  if (jitter_s > kNotableJitter) {
    warnings.push_back(
        fmt::format("The frames' stamps jitter by {:.1f} ms, so a steady clock was fitted to them. Trigger "
                    "stamps would be better.",
                    1e3 * jitter_s));
  }
}

void warn_of_imu(const ImuClock& clock, const ImuScreen& screen, std::vector<std::string>& warnings) {
  if (const std::optional<double> size = clock.burst_size()) {
    warnings.push_back(
        fmt::format("The IMU's samples are stamped on arrival, in bursts of about {:.0f}, so its steady "
                    "clock was restored. The "
                    "sensor's own stamps would be better.",
                    *size));
  }
  if (screen.spikes() > 0) {
    warnings.push_back(
        fmt::format("The IMU gave {} spike{}: single readings far from both their neighbours, which were not "
                    "believed. Look for "
                    "knocks, or errors on its bus.",
                    screen.spikes(), screen.spikes() > 1 ? "s" : ""));
  }
}

void warn_of_sources(const std::vector<SourceSummary>& sources, std::vector<std::string>& warnings) {
  for (const auto& [name, fused, rejected, unused] : sources) {
    const auto tried = static_cast<double>(fused + rejected);
    if (static_cast<double>(rejected) > kNotableShare * tried) {
      warnings.push_back(
          fmt::format("{:.0f}% of the {} measurements disagreed with the other sensors and were rejected.",
                      100 * static_cast<double>(rejected) / tried, name));
    }
  }
}

void warn_of_landmarks(const SourceSummary& landmarks, std::vector<std::string>& warnings) {
  if (landmarks.fused == 0 && landmarks.rejected == 0 && landmarks.unused > 0) {
    warnings.emplace_back(
        "No sighting of a landmark was used: they fell outside the time that was tracked, or never fixed a "
        "pose. Check their stamps, their pixels and the camera's calibration.");
  } else if (static_cast<double>(landmarks.rejected) >
             kNotableShare * static_cast<double>(landmarks.fused + landmarks.rejected)) {
    warnings.push_back(
        fmt::format("{} of {} sightings of landmarks disagreed with the other sensors. Check that their "
                    "heights are above the ellipsoid.",
                    landmarks.rejected, landmarks.fused + landmarks.rejected));
  }
}

}  // namespace dunlin
