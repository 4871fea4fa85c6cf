// A camera at the time of a frame, and its right-invariant error.
#pragma once

#include "core/geometry/transform.hpp"

namespace dunlin {

/// Its motion, in its own axes, is for a rolling shutter.
struct CameraPose : Transform {
  Vec3 rate = Vec3::Zero(), velocity = Vec3::Zero();

  /// Another camera on the same rigid body.
  [[nodiscard]] CameraPose carrying(const Transform& this_T_other) const {
    const Mat3 into = this_T_other.rotation.transpose();
    return {*this * this_T_other, into * rate, into * (velocity + skew(rate) * this_T_other.position)};
  }
};

inline void correct_pose(Transform& pose, const Vec3& angle, const Vec3& shift) {
  const Mat3 turn = exp_rotation(angle);
  pose.rotation = renormalised(turn * pose.rotation);
  pose.position = turn * pose.position + left_jacobian(angle) * shift;
}

}  // namespace dunlin
