#include "navigator/local/camera_findings.hpp"

#include <fmt/format.h>

namespace dunlin {
namespace {

std::string describe_shift(const Vec3& stated, const Vec3& found) {
  constexpr double kLeastLength = 0.0015;  // m; less may print as the same number
  const double moved = (found - stated).norm(), longer = std::abs(found.norm() - stated.norm());
  if (longer < std::max(moved / 2, kLeastLength))
    return fmt::format("it is {:.1f} mm from its stated position", 1e3 * moved);
  return fmt::format("its baseline is {:.0f} mm, not the stated {:.0f} mm", 1e3 * found.norm(),
                     1e3 * stated.norm());
}

/// Names the part that is furthest off, and any other that is surely off.
std::string describe_optics(const Optics& error, const Optics& sigma) {
  constexpr double kSureSigmas = 4;
  const Optics sigmas = error.cwiseAbs().cwiseQuotient(sigma);
  const auto off = [&](int optic) { return sigmas[optic] >= std::min(kSureSigmas, sigmas.maxCoeff()); };
  std::vector<std::string> parts;
  if (off(kFocal))
    parts.push_back(fmt::format("its focal length is {:.3f} times the stated one", 1 + error[kFocal]));
  if (off(kCentreX) || off(kCentreY))
    parts.push_back(fmt::format("its lens's centre is off by {:.2f} degrees",
                                degrees(error.segment<2>(kCentreX).norm())));
  if (off(kRadial) || off(kOuterRadial)) parts.emplace_back("its distortion differs");
  if (off(kReadout))
    parts.push_back(fmt::format("its readout is {:.1f} ms {}", 1e3 * std::abs(error[kReadout]),
                                error[kReadout] > 0 ? "longer" : "shorter"));
  return parts.empty() ? "its lens differs" : fmt::format("{}", fmt::join(parts, "; "));
}

/// Empty unless the group is surely off, and by enough to matter.
std::string describe_link_error(const LinkGroup& group, const CameraLink& stated, const LinkBelief& found) {
  constexpr double kSureSigmas = 4;
  const LinkVector all = found.mean - stated, usual = usual_sigmas(stated);
  const auto error = all.segment(group.first, group.size);
  const bool sure = error.cwiseQuotient(found.sigma.segment(group.first, group.size)).norm() > kSureSigmas;
  // Apart from a pair's, the usual sigmas of a rotation and a clock are wider than what is worth telling.
  const double notable =
      stated.paired || group.id == LinkGroup::shift || group.id == LinkGroup::lens ? kSureSigmas : 0.6;
  if (!sure || error.cwiseQuotient(usual.segment(group.first, group.size)).cwiseAbs().maxCoeff() < notable)
    return "";
  switch (group.id) {
    case LinkGroup::turn:
      return fmt::format("it is turned by {:.2f} degrees", degrees(error.norm()));
    case LinkGroup::shift:
      return describe_shift(stated.parent_T_camera.position, found.mean.parent_T_camera.position);
    case LinkGroup::lag:
      return fmt::format("it is stamped {:.1f} ms {}", 1e3 * std::abs(error[0]),
                         error[0] > 0 ? "early" : "late");
    default:
      return describe_optics(error, found.sigma.tail<kOptics>().cwiseMax(usual.tail<kOptics>()));
  }
}

bool proved_sound(const LinkGroup& group, const CameraLink& stated, const LinkBelief& found) {
  constexpr double kKnownSigmas = 2, kSureSigmas = 4;
  const LinkVector usual = usual_sigmas(stated), sigmas = found.sigma.cwiseQuotient(usual);
  const LinkVector errors = (found.mean - stated).cwiseAbs().cwiseQuotient(usual.cwiseMax(found.sigma));
  return sigmas.segment(group.first, group.size).minCoeff() < kKnownSigmas &&
         errors.segment(group.first, group.size).maxCoeff() < kSureSigmas;
}

void warn_of_link(int camera, const CameraLink& stated, const LinkBelief& found, LinkGroups accused,
                  bool measured, std::vector<std::string>& warnings) {
  std::vector<std::string> errors;
  for (const LinkGroup& group : kLinkGroups) {
    if (proved_sound(group, stated, found)) accused.reset(group.id);
    if (std::string error = describe_link_error(group, stated, found); measured && !error.empty())
      errors.push_back(std::move(error));
  }
  if (!errors.empty()) {
    warnings.push_back(
        fmt::format("Camera {} is not as calibrated: against camera {}, {}. This was corrected; calibrate "
                    "the two together.",
                    camera, stated.parent, fmt::join(errors, "; ")));
  } else if (accused.any()) {
    warnings.push_back(fmt::format(
        "Camera {} did not fit camera {} as calibrated, and the flight did not show why, so the calibration "
        "between them was not relied on. Calibrate the two together.",
        camera, stated.parent));
  }
}

Transform stated_mount(const Rig& given, int camera) {
  if (camera == 0) return given.mount.imu_T_camera;
  const CameraLink& link = given.further[camera - 1].link;
  return stated_mount(given, link.parent) * link.parent_T_camera;
}

/// Of the sum of one of camera 0's states, `first`, and of the same error in each link from there.
double sigma_through_links(const FilterState& state, int camera, int first, int in_link) {
  std::vector<int> indices{first};
  for (int linked = camera; linked != 0; linked = state.further.link(linked).parent)
    indices.push_back(state.further.at(linked) + in_link);
  double variance = 0;
  for (const int row : indices) {
    for (const int column : indices) variance += state.covariance(row, column);
  }
  return std::sqrt(std::abs(variance));
}

// Its link is to a camera that saw nothing, so only the sum of the two means anything.
void warn_against_imu(int camera, const Rig& given, const FilterState& state,
                      std::vector<std::string>& warnings) {
  constexpr double kSureSigmas = 4, kNotableLag = 0.005, kNotableTurn = radians(2), kNotableFocal = 0.015;
  std::vector<std::string> errors;
  const Transform found = state.mount.imu_T_camera * state.further.first_T_camera(camera);
  const double turn = log_rotation(stated_mount(given, camera).rotation.transpose() * found.rotation).norm();
  if (turn > kNotableTurn) errors.push_back(fmt::format("it is turned by {:.1f} degrees", degrees(turn)));
  const double lag = state.mount.time_offset_s - given.mount.time_offset_s + state.further.lag_s(camera),
               sigma = sigma_through_links(state, camera, at::kTimeOffset, link_at::kLag);
  if (std::abs(lag) > std::max(kNotableLag, kSureSigmas * sigma))
    errors.push_back(
        fmt::format("it is stamped {:.1f} ms {}", 1e3 * std::abs(lag), lag > 0 ? "early" : "late"));
  if (const double focal = state.further.optics(camera, state.optics)[kFocal];
      std::abs(focal) > kNotableFocal)
    errors.push_back(fmt::format("its focal length is {:.3f} times the stated one", 1 + focal));
  if (errors.empty()) return;
  warnings.push_back(fmt::format(
      "Camera {} is not as calibrated: against the IMU, {}. This was corrected; calibrate it again.", camera,
      fmt::join(errors, "; ")));
}

}  // namespace

bool was_measured(const Rig& given, const VisualInertialOdometry& odometry, int camera) {
  return given.cameras() == 1 || odometry.cameras().record(camera).counts.fused > 0;
}

void explain_swaps(CameraSet swapped, std::vector<Event>& events) {
  for (Event& event : events) {
    for (int camera = 1; camera < kMaxCameras; ++camera) {
      if (swapped[camera] && event.reason == fmt::format("camera {} gives no frames", camera))
        event.reason = fmt::format("camera {} is left out: its pair's left and right seem swapped", camera);
    }
  }
}

void warn_of_swaps(const Rig& given, CameraSet swapped, std::vector<std::string>& warnings) {
  for (int camera = 1; camera < given.cameras(); ++camera) {
    if (!swapped[camera]) continue;
    warnings.push_back(fmt::format(
        "Cameras {0} and {1} seem to have left and right swapped: their matches fit only the other way "
        "round, "
        "so camera {1} was left out. Check which pictures go with which calibration, and the sign of the "
        "baseline. If those are right, check the pair's stamps and rotation.",
        given.further[camera - 1].link.parent, camera));
  }
}

void warn_of_cameras(const Rig& given, const VisualInertialOdometry& odometry, CameraSet swapped,
                     std::vector<std::string>& warnings) {
  for (int camera = 0; camera < given.cameras(); ++camera) {
    if (swapped[camera]) continue;
    const CameraMonitor::Record& record = odometry.cameras().record(camera);
    if (record.drops > 0) {
      warnings.push_back(fmt::format(
          "Camera {} kept disagreeing with the others and the IMU, and was left out {} time{}. Check its "
          "calibration and its stamps, and that it does not look at something that moves.{}",
          camera, record.drops, record.drops > 1 ? "s" : "",
          camera > 0 && given.further[camera - 1].link.paired
              ? " Check too whether its pair's left and right are swapped."
              : ""));
    } else if (camera > 0 && odometry.state() != nullptr) {
      const CameraLink& link = given.further[camera - 1].link;
      const bool measured = was_measured(given, odometry, camera);
      if (was_measured(given, odometry, link.parent)) {
        warn_of_link(camera, link, odometry.state()->link_belief(camera), record.accused, measured, warnings);
      } else if (measured) {
        warn_against_imu(camera, given, *odometry.state(), warnings);
      }
    }
    if (const double seconds = odometry.selector().blind_s(camera); seconds > 0)
      warnings.push_back(fmt::format(
          "Camera {} was blind, frozen or silent for {:.0f} s. The events say when.", camera, seconds));
  }
}

}  // namespace dunlin
