#include "perception/map_matching/view/patch.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "core/sensors/sighting.hpp"

namespace dunlin::map_matching {
namespace {

// Further out than this many depths, an error in the ground's height moves it too far. A camera that looks
// ahead is allowed more.
constexpr double kUsualReach = 1.9, kLongestReach = 3.5;
constexpr int kMesh = 4;  // cells between the rays that are projected; the rest are interpolated
constexpr int kDepthCells = GroundView::kDepthCells;
constexpr int kShortestSide = 48;    // cells
constexpr double kLeastKnown = 0.3;  // of the patch

}  // namespace

GroundPatch::GroundPatch(const PlaneGrid& grid, const Layer& brightness, Layer depths)
    : grid_(grid),
      grey_(brightness.unaryExpr([](float value) -> std::uint8_t {
        return std::isnan(value) ? 0 : std::lrint(std::clamp(value, 1.0F, 255.0F));
      })),
      depths_(std::move(depths)),
      extent_(grid.spacing() * std::sqrt(static_cast<double>((grey_ != 0).count()))) {}

GroundPatch::GroundPatch(const GroundView& view)
    : grid_{{{view.x, view.y}, view.turn, view.spacing}, view.rows, view.columns},
      grey_(decltype(grey_)::Map(view.grey.data(), view.rows, view.columns)),
      depths_(Layer::Map(view.depths.data(), kDepthCells, kDepthCells)),
      extent_(view.spacing * std::sqrt(static_cast<double>((grey_ != 0).count()))) {}

GroundView GroundPatch::stored() const {
  const auto& [shift, turn, spacing] = grid_.plane_S_cell;
  GroundView view{shift.x(),
                  shift.y(),
                  turn,
                  spacing,
                  grid_.rows,
                  grid_.columns,
                  {grey_.data(), grey_.data() + grey_.size()}};
  const Vec2 step = 2 * grid_.middle_cell() / (kDepthCells - 1);
  for (int i = 0; i < kDepthCells; ++i) {
    for (int j = 0; j < kDepthCells; ++j)
      view.depths.push_back(
          static_cast<float>(depth(grid_.plane_S_cell * Vec2(step.cwiseProduct(Vec2(i, j))))));
  }
  return view;
}

Layer GroundPatch::sample(const PlaneGrid& grid) const {
  const Layer own = grey_.unaryExpr([](std::uint8_t grey) { return grey == 0 ? NAN : grey * 1.0F; });
  return resample(own, {grid_.plane_S_cell.inverse() * grid.plane_S_cell, grid.rows, grid.columns});
}

double GroundPatch::depth(const Vec2& place) const {
  const Vec2 share = (grid_.plane_S_cell.inverse() * place).cwiseQuotient(2 * grid_.middle_cell());
  const Vec2 last(depths_.rows() - 1, depths_.cols() - 1);
  return value_at(depths_, Vec2(share.cwiseMax(0).cwiseMin(0.999).cwiseProduct(last)));
}

Orthorectifier::Orthorectifier(const CameraCalibration& camera)
    : camera_(camera), mask_(camera), pyramid_(camera.width, camera.height) {
  constexpr int kSteps = 24;
  for (int row = 0; row < kSteps; ++row) {
    for (int column = 0; column < kSteps; ++column) {
      const Vec2 pixel((column + 0.5) * camera.width / kSteps, (row + 0.5) * camera.height / kSteps);
      const std::optional<Vec2> ray = camera_.unproject(pixel);
      if (ray && mask_.allows(pixel)) rays_.push_back(lift(*ray));
    }
  }
}

std::optional<Footprint> Orthorectifier::footprint(const Scene& scene, double depth) const {
  std::vector<Vec2> hits;
  double nearest = HUGE_VAL;
  for (const Vec3& own : rays_) {
    const Vec3 ray = scene.camera.rotation * own;
    if (ray.z() <= 0) continue;
    hits.emplace_back(depth / ray.z() * ray.head<2>());
    nearest = std::min(nearest, hits.back().norm());
  }
  const double reach = std::clamp(2 * nearest, kUsualReach * depth, kLongestReach * depth);

  // Along the picture's own edges the box is tightest.
  const Vec3 across = scene.camera.rotation.col(0);
  const PlaneSimilarity scene_S_box{scene.camera.position.head<2>(), std::atan2(across.y(), across.x())};
  const Mat2 into_box = scene_S_box.matrix().transpose();
  Eigen::AlignedBox2d box;
  for (const Vec2& hit : hits) {
    if (hit.norm() < reach) box.extend(into_box * hit);
  }
  if (box.isEmpty()) return std::nullopt;
  const Vec2 size = 1.04 * box.sizes();
  const double spacing =
      std::max(size.maxCoeff() / GroundPatch::kLongestSide, depth / camera_.focal_length());
  const Eigen::Array2i cells = kMesh * (size.array() / spacing / kMesh).round().cast<int>();
  if (cells.minCoeff() < kShortestSide) return std::nullopt;
  return Footprint{
      PlaneGrid::around(scene_S_box * Vec2(box.center()), scene_S_box.turn, spacing, cells.x(), cells.y()),
      reach};
}

std::optional<Vec2> Orthorectifier::project(const Scene& scene, const Vec3& point) const {
  const Vec3 seen = scene.camera.rotation.transpose() * (point - scene.camera.position);
  std::optional<Vec2> pixel = camera_.project_point(seen);
  if (!pixel || scene.readout_s == 0) return pixel;
  const double late_s = scene.readout_s * std::clamp(camera_.row_phase(pixel->y()), -0.5, 0.5);
  return camera_.project_point(seen - late_s * (scene.rate.cross(seen) + scene.velocity));
}

std::optional<double> Orthorectifier::pixel_size(const Scene& scene, const Vec3& point) const {
  const Vec3 ray = point - scene.camera.position, seen = scene.camera.rotation.transpose() * ray;
  const std::optional<Vec2> pixel = camera_.project_point(seen);
  if (!pixel || !mask_.allows(*pixel) || !(ray.z() > 0)) return std::nullopt;
  return seen.z() * std::sqrt(seen.z() / ray.z()) / camera_.focal_length();
}

float Orthorectifier::grey_at(const Eigen::Vector2f& pixel, int level) const {
  if (!mask_.allows(pixel.cast<double>())) return NAN;
  const PyramidLevel& plane = pyramid_[level];
  // One is added so that truncation rounds down; the planes have borders.
  const float x = Pyramid::to_level(pixel.x(), level) + 1, y = Pyramid::to_level(pixel.y(), level) + 1;
  const int column = static_cast<int>(x), row = static_cast<int>(y);
  const float right = x - static_cast<float>(column), down = y - static_cast<float>(row);
  const std::uint8_t *top = plane.row(row - 1) + column - 1, *bottom = top + plane.stride();
  return (1 - down) * ((1 - right) * top[0] + right * top[1]) +
         down * ((1 - right) * bottom[0] + right * bottom[1]);
}

std::optional<GroundPatch> Orthorectifier::rectify(const Frame& frame, const Scene& scene,
                                                   const Surface& surface) {
  const std::optional<Footprint> whole = footprint(scene, surface.usual_depth());
  if (!whole) return std::nullopt;
  show(frame);
  return cut(scene, surface, *whole);
}

std::optional<GroundPatch> Orthorectifier::cut(const Scene& scene, const Surface& surface,
                                               const Footprint& footprint) const {
  const auto& [grid, reach] = footprint;
  const Mat2 step = grid.plane_S_cell.matrix();
  const auto place = [&](const Vec2& cell) -> Vec2 { return grid.plane_S_cell.shift + step * cell; };
  const Vec2 cells_per_depth = 2 * grid.middle_cell() / (kDepthCells - 1);
  Layer depths(kDepthCells, kDepthCells);
  for (int i = 0; i < kDepthCells; ++i) {
    for (int j = 0; j < kDepthCells; ++j)
      depths(i, j) = static_cast<float>(surface.depth(place(cells_per_depth.cwiseProduct(Vec2(i, j)))));
  }

  const int mesh_rows = grid.rows / kMesh + 1, mesh_columns = grid.columns / kMesh + 1;
  std::vector<Eigen::Vector2f> mesh;
  for (int i = 0; i < mesh_rows; ++i) {
    for (int j = 0; j < mesh_columns; ++j) {
      const Vec2 cell = kMesh * Vec2(i, j), at = place(cell);
      const double depth =
          value_at(depths, Vec2(cell.cwiseQuotient(cells_per_depth).cwiseMin(kDepthCells - 1.001)));
      const std::optional<Vec2> pixel =
          at.norm() < reach ? project(scene, {at.x(), at.y(), depth}) : std::nullopt;
      mesh.emplace_back(pixel.value_or(Vec2::Constant(NAN)).cast<float>());
    }
  }

  Layer brightness = Layer::Constant(grid.rows, grid.columns, NAN);
  for (int i = 0; i + 1 < mesh_rows; ++i) {
    for (int j = 0; j + 1 < mesh_columns; ++j) {
      const Eigen::Vector2f *near = &mesh[i * mesh_columns + j], *far = near + mesh_columns;
      const Eigen::Vector2f down = (far[0] - near[0]) / kMesh, right = (near[1] - near[0]) / kMesh;
      const Eigen::Vector2f twist = (far[1] - far[0] - near[1] + near[0]) / (kMesh * kMesh);
      if (!twist.allFinite()) continue;
      const float pixels_per_cell = std::sqrt(std::abs(down.x() * right.y() - down.y() * right.x()));
      const int level = std::clamp(std::ilogb(1.15F * pixels_per_cell), 0, pyramid_.levels() - 1);
      for (int a = 0; a < kMesh; ++a) {
        for (int b = 0; b < kMesh; ++b)
          brightness(kMesh * i + a, kMesh * j + b) =
              grey_at(near[0] + a * down + b * right + (a * b) * twist, level);
      }
    }
  }
  if (known_share(brightness) < kLeastKnown) return std::nullopt;
  return GroundPatch(grid, brightness, std::move(depths));
}

}  // namespace dunlin::map_matching
