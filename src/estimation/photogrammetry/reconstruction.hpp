// What photogrammetry makes of footage: where each picture was taken from, through what lens, the points
// of the ground, and how far each of those may be off. The world is north, east and down at `origin`.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/geometry/transform.hpp"
#include "dunlin/calibration.hpp"

namespace dunlin {

/// The error of something that moves as a whole.
struct SimilarityError {
  Vec3 pivot = Vec3::Zero();
  /// Of a shift, a turn about the pivot in the world's axes, and a growth about it as a share.
  Mat<7> covariance = Mat<7>::Zero();

  [[nodiscard]] Mat<3, 7> jacobian(const Vec3& position) const {
    Mat<3, 7> on_error;
    on_error << Mat3::Identity(), -skew(position - pivot), position - pivot;
    return on_error;
  }
  /// The covariance that it gives a position.
  [[nodiscard]] Mat3 at(const Vec3& position) const {
    const Mat<3, 7> on_error = jacobian(position);
    return on_error.lazyProduct(covariance).eval().lazyProduct(on_error.transpose());
  }
};

enum class PlacedBy {
  pictures,
  telemetry,  ///< alone: it shares no points with another picture
  nothing,    ///< it has no position either, and its pose is not to be used
};

/// A pose's covariance is of its position, then of a small turn in the world's axes.
struct SolvedView {
  Nanoseconds time = 0;
  PlacedBy placed_by = PlacedBy::nothing;
  Transform world_T_camera;  ///< the camera's x is right, y down and z ahead
  CameraCalibration lens;    ///< in pixels of the picture as it was given
  double focal_sigma = 0;    ///< as a share
  /// All of the pose's error. With `focal_sigma`, it is what counts for a pixel cast on an elevation model.
  Mat<6> covariance = Mat<6>::Zero();
  /// For a pixel cast on the reconstruction's own points, these two count instead. The first is the pose's
  /// error against those points, which is new in each picture. The second is the error of the ground in view,
  /// which no number of pictures averages away; it includes what is common to the flight, and the lens's.
  Mat<6> own = Mat<6>::Zero();
  SimilarityError shared;
  /// Whether it has parallax enough for points of its own. In a hover or a pan it has not.
  bool sees_points = false;
  bool keyframe = false;
  bool after_cut = false;  ///< nothing is to be interpolated between it and the one before; every photo is
};

struct SolvedPoint {
  Vec3 position = Vec3::Zero();
  Mat3 own = Mat3::Zero();  ///< against the cameras; add `views[view].shared.at(position)` for all its error
  int view = 0;             ///< one from the middle of those that saw it
  int last_view = 0;
};

struct SolverFinding {
  enum class Kind { focal_length, lag, yaw_bias, wrong_yaw, no_heading, unmatched, cut, zoom, misfit, map };

  Kind kind = Kind::focal_length;
  bool warning = false;
  std::string text;        ///< a whole sentence
  std::vector<int> views;  ///< those that it is about, if not all; the text does not name them
};

struct Reconstruction {
  Geodetic origin;  ///< under the first fix, at the level of the take-off where that is stated
  /// Of the origin's height, which shifts all heights alike, and is in none of the covariances.
  double origin_height_sigma = 0;
  std::vector<SolvedView> views;  ///< one for each picture, in the order given
  std::vector<SolvedPoint> points;
  /// Of the whole: the receiver's offset, the heading and the scale.
  SimilarityError common;
  /// How far down the take-off is, if heights above it are stated.
  std::optional<double> take_off_down;
  /// False if the pictures moved in a way that the track did not, as with the track of another video.
  /// A finding of the kind `misfit` then says how.
  bool track_fits = true;
  double reprojection_rms = 0;  ///< pixels
  std::vector<SolverFinding> findings;
};

}  // namespace dunlin
