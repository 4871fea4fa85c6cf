#include "sim/render/ground_depth.hpp"

#include <algorithm>

namespace dunlin::sim {
namespace {

constexpr int kTilesPerCell = 2, kCellPx = kTilesPerCell * kTileSide;
constexpr double kReachInVisibilities = 2;  // haze leaves a quarter of a percent there
constexpr float kMostErrorPx = 0.1F;

using Matrix4f = Eigen::Matrix4f;

/// From four grid nodes to the pixels of one tile between the middle two: Lagrange's cubic.
Matrix4f cubic_weights(int tile_in_cell) {
  Matrix4f weights;
  for (int i = 0; i < kTileSide; ++i) {
    const float x = static_cast<float>(tile_in_cell * kTileSide + i) / kCellPx;
    weights.row(i) << -x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2, -(x + 1) * x * (x - 2) / 2,
        (x + 1) * x * (x - 1) / 6;
  }
  return weights;
}

const std::array kWeights{cubic_weights(0), cubic_weights(1)};

}  // namespace

GroundDepth::GroundDepth(const PixelRays& rays, double readout_s, const World& world)
    : rays_(rays),
      readout_s_(readout_s),
      world_(world),
      columns_((rays.columns - 1) / kTilesPerCell + 4),
      rows_((rays.rows - 1) / kTilesPerCell + 4),
      grid_(columns_, rows_) {
  for (int row = 0; row < rows_; ++row) {
    for (int column = 0; column < columns_; ++column)
      grid_rays_.push_back(rays.nearest_ray(kCellPx * Vec2(column - 1, row - 1)));
  }
}

Transform GroundDepth::pose_at(double v) const {
  return readout_s_ == 0 ? shot_.world_T_camera : shot_.after(readout_s_ * rays_.model.row_phase(v));
}

float GroundDepth::cast(const Transform& world_T_camera, const Vec2& ray) const {
  const Ray sight{world_T_camera.position, world_T_camera.rotation * Vec3(ray.x(), ray.y(), 1)};
  const double reach = kReachInVisibilities * world_.spec().visibility;
  if (const std::optional<double> depth = world_.cast_ground(sight, reach))
    return static_cast<float>(1 / std::max(*depth, 1e-3));
  // Carries on the values of a level plane, so that the horizon is no break in the grid.
  return static_cast<float>(std::min(sight.direction.z() / height_, 1 / reach));
}

void GroundDepth::begin(const Shot& shot) {
  constexpr double kLeastHeightM = 0.05;
  shot_ = shot;
  const Vec3& eye = shot.world_T_camera.position;
  height_ = std::max(world_.ground_down(eye.head<2>()) - eye.z(), kLeastHeightM);
}

void GroundDepth::cast_row(int row) {
  const Transform pose = pose_at(kCellPx * (row - 1));
  for (int column = 0; column < columns_; ++column)
    grid_(column, row) = cast(pose, grid_rays_[row * columns_ + column]);
}

void GroundDepth::fill(int tile_column, int tile_row, TileValues& inverse_depth) const {
  const Matrix4f nodes = grid_.block<4, 4>(tile_column / kTilesPerCell, tile_row / kTilesPerCell);
  // An error in inverse depth moves the paint by that error, times the height, times the focal length.
  // A break between two nodes shows in the third differences at about its own size; smooth ground, at
  // many times the cubic's error.
  const Eigen::Vector4f third(-1, 3, -3, 1);
  const float roughness = std::max((nodes * third).segment<2>(1).cwiseAbs().maxCoeff(),
                                   (third.transpose() * nodes).segment<2>(1).cwiseAbs().maxCoeff());
  constexpr float kErrorPerRoughness = 0.1F;
  if (kErrorPerRoughness * roughness * height_ * rays_.model.focal_length() < kMostErrorPx) {
    Eigen::Map<Matrix4f>(inverse_depth.data()) =
        kWeights[tile_column % kTilesPerCell] * nodes * kWeights[tile_row % kTilesPerCell].transpose();
    return;
  }
  const TileRays& tile = rays_.tiles[tile_row * rays_.columns + tile_column];
  for (int v = 0; v < kTileSide; ++v) {
    const Transform pose = pose_at(tile_row * kTileSide + v);
    for (int i = v * kTileSide; i < (v + 1) * kTileSide; ++i)
      inverse_depth[i] = cast(pose, {tile.x[i], tile.y[i]});
  }
}

}  // namespace dunlin::sim
