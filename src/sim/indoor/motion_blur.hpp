// Smears a picture along the way that each part of it moved while the shutter was open.
#pragma once

#include "dunlin/calibration.hpp"
#include "sim/indoor/building.hpp"

namespace dunlin::rehearsal {

/// In the camera's own axes.
struct CameraMotion {
  Vec3 rate = Vec3::Zero(), velocity = Vec3::Zero();
};

/// The exposure is centred on the moment of `sharp`.
void blur_by_motion(const CameraCalibration& camera, const CameraMotion& motion, double exposure_s,
                    const std::vector<float>& inverse_depths, const std::vector<float>& sharp,
                    std::vector<float>& blurred);

}  // namespace dunlin::rehearsal
