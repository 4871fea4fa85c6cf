// The ground as one look saw it from above. Plain data, which a map's file holds as it is.
#pragma once

#include <cstdint>
#include <vector>

namespace dunlin::map_matching {

/// Lengths are in the view's metres, and axes are the view's: level, with the origin at the body.
struct GroundView {
  static constexpr int kMostCells = 192, kDepthCells = 17;  ///< each way

  /// Where the first cell's centre is, the heading in which row numbers rise, and a cell's size.
  double x = 0, y = 0, turn = 0, spacing = 0;
  int rows = 0, columns = 0;
  std::vector<std::uint8_t> grey;  ///< row by row; 0 is unknown
  /// How far below the body the ground is: kDepthCells squared, row by row, from corner to corner.
  std::vector<float> depths;
  float depth_sigma = 0;               ///< as a share, beyond the odometry's error of scale
  float tilt_sigma = 0;                ///< of the camera's attitude in its axes, rad
  std::vector<std::int8_t> signature;  ///< for retrieval; of any length
};

/// Whether its sizes agree and its numbers make sense. A reader of files must ask.
bool is_sound(const GroundView& view);

}  // namespace dunlin::map_matching
