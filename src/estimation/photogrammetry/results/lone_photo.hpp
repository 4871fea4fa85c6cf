// Corrects a photo that has only its telemetry, by finding it on the orthophoto.
#pragma once

#include <functional>

#include "estimation/photogrammetry/reconstruction.hpp"
#include "perception/map_matching/layer.hpp"
#include "perception/wide_baseline/kept_picture.hpp"

namespace dunlin::photogrammetry {

/// The ground that the photo's pixels will be cast on.
struct AssumedGround {
  std::function<double(const Vec3&)> down_at;  ///< NaN where it is not known
  double relief_share = 0;                     ///< its sigma, over the camera's height
};

/// `lens` is the view's, at the size of `picture`. False, with nothing changed, unless the match is clear.
bool place_on_orthophoto(SolvedView& view, const Frame& picture, const CameraCalibration& lens,
                         const AssumedGround& ground, const map_matching::PictureLayer& orthophoto);

}  // namespace dunlin::photogrammetry
