#include "navigator/local/camera_findings.hpp"

#include <fmt/format.h>

namespace dunlin {
namespace {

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
      return fmt::format("is turned by {:.2f} degrees", degrees(error.norm()));
    case LinkGroup::shift:
      return fmt::format("stands {:.0f} mm away, where {:.0f} mm is stated",
                         1e3 * found.mean.parent_T_camera.position.norm(),
                         1e3 * stated.parent_T_camera.position.norm());
    case LinkGroup::lag:
      return fmt::format("is stamped {:.1f} ms {}", 1e3 * std::abs(error[0]),
                         error[0] > 0 ? "early" : "late");
    default:
      return fmt::format("has another lens or readout, with {:.3f} times the focal length",
                         1 + error[kFocal]);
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
                  std::vector<std::string>& warnings) {
  std::vector<std::string> errors;
  for (const LinkGroup& group : kLinkGroups) {
    if (proved_sound(group, stated, found)) accused.reset(group.id);
    if (std::string error = describe_link_error(group, stated, found); !error.empty())
      errors.push_back(std::move(error));
  }
  if (!errors.empty()) {
    warnings.push_back(
        fmt::format("Camera {} is not as calibrated: against camera {}, it {}. This was corrected; calibrate "
                    "the two together.",
                    camera, stated.parent, fmt::join(errors, " and ")));
  } else if (accused.any()) {
    warnings.push_back(fmt::format(
        "Camera {} did not fit camera {} as calibrated, and the flight did not show why, so the calibration "
        "between them was not relied on. Calibrate the two together.",
        camera, stated.parent));
  }
}

}  // namespace

void warn_of_cameras(const Rig& given, const VisualInertialOdometry& odometry,
                     std::vector<std::string>& warnings) {
  for (int camera = 0; camera < given.cameras(); ++camera) {
    const CameraMonitor::Record& record = odometry.cameras().record(camera);
    if (record.drops > 0) {
      warnings.push_back(fmt::format(
          "Camera {} kept disagreeing with the others and the IMU, and was left out {} time{}. Check its "
          "calibration and its stamps, and that it does not look at something that moves.",
          camera, record.drops, record.drops > 1 ? "s" : ""));
    } else if (camera > 0 && odometry.state() != nullptr) {
      warn_of_link(camera, given.further[camera - 1].link, odometry.state()->link_belief(camera),
                   record.accused, warnings);
    }
    if (const double seconds = odometry.selector().blind_s(camera); seconds > 0)
      warnings.push_back(fmt::format(
          "Camera {} was blind, frozen or silent for {:.0f} s. The events say when.", camera, seconds));
  }
}

}  // namespace dunlin
