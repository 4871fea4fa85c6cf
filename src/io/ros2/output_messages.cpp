#include "io/ros2/output_messages.hpp"

#include <fmt/core.h>

namespace dunlin::ros2 {
namespace {

/// Filters downstream cannot take what is not finite.
Mat3 variances(const Vec3& sigma) {
  constexpr double kUnknown = 1e6;
  return sigma.unaryExpr([](double value) { return square(std::fmin(value, kUnknown)); }).asDiagonal();
}

std::array<double, 36> covariance_of(const Mat3& turn, const Mat3& linear, const Mat3& angular) {
  std::array<double, 36> values{};
  Eigen::Map<Mat<6>> both(values.data());
  both.topLeftCorner<3, 3>() = turn * linear * turn.transpose();
  both.bottomRightCorner<3, 3>() = turn * angular * turn.transpose();
  return values;
}

}  // namespace

recorder::Cdr odometry_message(Nanoseconds stamp, std::string_view parent, std::string_view child,
                               const Transform& parent_T_level, const BodyMotion& motion) {
  const Mat3 base_R_body = flu_T_frd().rotation,
             base_R_level = base_R_body * motion.level_T_body.rotation.transpose();
  recorder::Cdr cdr;
  cdr.header(stamp, parent) << child << to_pose(parent_T_base(parent_T_level, motion.level_T_body))
                            << covariance_of(
                                   parent_T_level.rotation, variances(motion.position_sigma),
                                   variances({motion.tilt_sigma, motion.tilt_sigma, motion.heading_sigma}))
                            << to_array(base_R_level * motion.velocity) << to_array(base_R_body * motion.rate)
                            << covariance_of(base_R_level, variances(motion.velocity_sigma),
                                             variances(Vec3::Constant(motion.rate_sigma)));
  return cdr;
}

recorder::Cdr transforms_message(Nanoseconds stamp, std::span<const FrameLink> links) {
  recorder::Cdr cdr;
  cdr.count(links.size());
  for (const FrameLink& link : links) cdr.header(stamp, link.parent) << link.child << link.parent_T_child;
  return cdr;
}

recorder::Cdr diagnostics_message(Nanoseconds stamp, std::string_view node,
                                  std::span<const DiagnosticStatus> statuses) {
  recorder::Cdr cdr;
  cdr.header(stamp, "").count(statuses.size());
  for (const DiagnosticStatus& status : statuses) {
    cdr << static_cast<std::uint8_t>(status.level) << fmt::format("{}: {}", node, status.name)
        << status.message << node;
    cdr.count(status.values.size());
    for (const auto& [key, value] : status.values) cdr << key << value;
  }
  return cdr;
}

}  // namespace dunlin::ros2
