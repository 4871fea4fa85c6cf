// Posed pictures, whoever posed them. The world frame is north-east-down.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/geometry/transform.hpp"
#include "dunlin/calibration.hpp"
#include "mapping/mosaic/bitmap.hpp"

namespace dunlin::mosaic {

/// One frame or photo.
struct CameraShot {
  double seconds = 0;      ///< as the report counts them
  std::string name;        ///< a photo's; empty for a frame
  CameraCalibration lens;  ///< in the pixels of the full size, as detections are. Only the optics are read
  Transform world_T_camera;
  /// Along the world's axes, with the errors that all shots share.
  Mat3 position_covariance = Mat3::Zero(), attitude_covariance = Mat3::Zero();
  /// The sigma of the ranges to the mapped terrain, as a share of them: that of the path's scale.
  double range_share = 0;
  /// A rolling shutter's turn and travel from the top row to the bottom one, along the world's axes.
  Vec3 swing = Vec3::Zero(), shift = Vec3::Zero();
  /// It is read much faster than its neighbours, as a video's key frame is, and so is preferred to them.
  bool quick_to_read = false;
};

/// Gives the pictures of those shots in that order, which is ascending, and leaves out any that cannot be
/// read. Each may be shrunk, but to no less than `longest_side`.
using PictureSink = std::function<void(std::size_t shot, Bitmap picture)>;
using PictureSource =
    std::function<void(std::span<const std::size_t> shots, int longest_side, const PictureSink& sink)>;

}  // namespace dunlin::mosaic
