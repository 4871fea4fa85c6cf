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

/// A pose's covariance is of its position, and then of a small turn about the world's axes.
struct ShotErrors {
  /// For a pixel cast on an elevation model or on level ground: all of the pose's error, and the focal
  /// length's as a share.
  Mat<6> pose = Mat<6>::Zero();
  double focal = 0;
  /// For one cast on the terrain that was mapped from these poses: the pose's error against that, ...
  Mat<6> against_terrain = Mat<6>::Zero();
  /// ... and the error of both together: a shift, a turn about the pivot, and a growth about it as a share.
  Mat<7> with_terrain = Mat<7>::Zero();
  Vec3 pivot = Vec3::Zero();
};

/// One frame or photo.
struct CameraShot {
  double seconds = 0;      ///< as the report counts them
  std::string name;        ///< a photo's; empty for a frame
  CameraCalibration lens;  ///< in the pixels of the full size, as detections are. Only the optics are read
  Transform world_T_camera;
  ShotErrors errors;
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
