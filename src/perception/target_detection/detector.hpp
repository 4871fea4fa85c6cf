// Finds the corners of a calibration target in a picture, through any lens.
#pragma once

#include <vector>

#include "dunlin/measurements.hpp"
#include "perception/target_detection/target.hpp"

namespace dunlin {

struct TargetCorner {
  int id = 0;  ///< see CalibrationTarget::corner
  Vec2 pixel = Vec2::Zero();
};

struct TargetDetection {
  /// In the order of their ids. Empty if the target was not found, or has more corners than was stated.
  std::vector<TargetCorner> corners;
  /// Whether the ids are the target's own, but for the half turn of a symmetric one (a quarter, if it is
  /// square). Those of a part of a checkerboard may be shifted by whole squares and turned by quarters, which
  /// is all the same to a lens. An AprilGrid's are always its own.
  bool anchored = false;
  /// The sigma of the blur across the edges, in pixels: the target's, or with none the picture's. A sharp one
  /// has 1 or less.
  double blur_px = 0;
  /// How many tags were read.
  int tags = 0;
  /// The extent of the checkerboard that was seen, in corners, the larger first; whatever was stated. For an
  /// AprilGrid, its columns and then its rows of tags.
  int long_side = 0, short_side = 0;
  /// Whether that one is seen to end on all sides.
  bool bounded = false;
  /// An AprilGrid's, as it was seen; 0 if it was not.
  double spacing = 0;
};

/// It keeps nothing between pictures, so threads may call it at once.
TargetDetection detect_target(const Frame& frame, const CalibrationTarget& target);

/// The tags of any AprilGrid, in the order of their ids.
std::vector<TagSighting> detect_grid_tags(const Frame& frame);

}  // namespace dunlin
