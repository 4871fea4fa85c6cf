#include "navigator/findings.hpp"

#include <fmt/core.h>

namespace dunlin {
namespace {

constexpr double kNotableSeconds = 0.005, kNotableJitter = 0.001, kNotableAngle = radians(1);
constexpr double kNotableShare = 0.25;

}  // namespace

void warn_of_calibration(const Rig& given, const Odometry& odometry, double jitter_s,
                         std::vector<std::string>& warnings) {
  const FilterState* state = odometry.state();
  if (state == nullptr) return;
  const auto notable = [&](double change, double least, int index) {
    return std::abs(change) > std::max(least, 3 * std::sqrt(state->covariance(index, index)));
  };
  const double offset = state->mount.time_offset_s;
  if (notable(offset - given.mount.time_offset_s, kNotableSeconds, at::kTimeOffset)) {
    warnings.push_back(
        fmt::format("The camera's stamps are {:.1f} ms {} than its calibration says. This was corrected; to "
                    "say so from the start, give the camera a time offset of {:.4f} s.",
                    1e3 * std::abs(offset - given.mount.time_offset_s),
                    offset < given.mount.time_offset_s ? "later" : "earlier", offset));
  }
  const Vec3 turn =
      log_rotation(given.mount.imu_T_camera.rotation.transpose() * state->mount.imu_T_camera.rotation);
  if (notable(turn.norm(), kNotableAngle, at::kCameraRotation)) {
    warnings.push_back(
        fmt::format("The camera's rotation is {:.1f} degrees from its calibration ({:.1f}, {:.1f} and {:.1f} "
                    "about its x, y and z). This was corrected; check the mount, or calibrate again.",
                    degrees(turn.norm()), degrees(turn.x()), degrees(turn.y()), degrees(turn.z())));
  }
  if (notable(state->optics[kReadout] - given.readout_s, kNotableSeconds, at::kOptic + kReadout)) {
    warnings.push_back(fmt::format(
        "The shutter rolls over about {:.0f} ms, where the calibration says {:.0f} ms. This was corrected.",
        1e3 * state->optics[kReadout], 1e3 * given.readout_s));
  }
  if (jitter_s > kNotableJitter) {
    warnings.push_back(
        fmt::format("The frames' stamps jitter by {:.1f} ms, so a steady clock was fitted to them. Trigger "
                    "stamps would be better.",
                    1e3 * jitter_s));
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
