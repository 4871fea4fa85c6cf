// The ground's inverse depth at every pixel, from rays cast on a coarse grid.
#pragma once

#include <vector>

#include "sim/render/pixel_rays.hpp"
#include "sim/render/shot.hpp"
#include "sim/world/world.hpp"

namespace dunlin::sim {

/// Inverse depth is linear across a plane and nearly so across hills, so a cubic through the grid holds it
/// to a small part of a pixel. Where it does not, as along a ridge, more rays are cast.
class GroundDepth {
 public:
  GroundDepth(const PixelRays& rays, double readout_s, const World& world);

  [[nodiscard]] int grid_rows() const { return rows_; }
  /// For each shot: `begin`, then every row, then any tiles. Rows, and tiles, may be done in parallel.
  void begin(const Shot& shot);
  void cast_row(int row);
  void fill(int tile_column, int tile_row, TileValues& inverse_depth) const;

 private:
  [[nodiscard]] Transform pose_at(double v) const;
  [[nodiscard]] float cast(const Transform& world_T_camera, const Vec2& ray) const;

  const PixelRays& rays_;
  double readout_s_;
  const World& world_;
  int columns_, rows_;
  std::vector<Vec2> grid_rays_;
  Eigen::MatrixXf grid_;  // column, row
  Shot shot_;
  double height_ = 0;  // of the camera above the ground
};

}  // namespace dunlin::sim
