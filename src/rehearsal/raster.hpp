// Which face each pixel of a pinhole camera sees, and how far away.
#pragma once

#include "rehearsal/stage.hpp"

namespace dunlin::rehearsal {

struct Raster {
  std::vector<float> inverse_depths;  ///< 0 where there is nothing
  std::vector<int> faces;

  void draw(const Stage& stage, const CameraCalibration& camera, const Transform& site_T_camera);
};

}  // namespace dunlin::rehearsal
