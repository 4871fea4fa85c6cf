// Footage as posed pictures, for the mosaic, the map of what was seen and the report.
#pragma once

#include "commands/footage/posed_footage.hpp"
#include "mapping/mosaic/shot.hpp"

namespace dunlin {

struct FootageShots {
  std::vector<mosaic::CameraShot> shots;  ///< every frame or photo that has a pose
  mosaic::PictureSource read;             ///< the footage must outlive it
};

FootageShots shots_of(Footage& footage, const PosedFootage& posed);

}  // namespace dunlin
