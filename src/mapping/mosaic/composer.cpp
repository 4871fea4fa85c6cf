#include "mapping/mosaic/composer.hpp"

#include <utility>

#include "mapping/mosaic/seams.hpp"
#include "mapping/mosaic/shot_choice.hpp"

namespace dunlin::mosaic {
namespace {

constexpr int kWarpStep = 8;  // pixels between those that are projected exactly

/// The one that half of the pictures' best pixels are finer than, unless that would make many times more
/// pixels than they have, as the far ground of an oblique view would.
double mosaic_gsd(const SeenGround& seen) {
  constexpr double kMostStretch = 4, kMostPixels = 2e9, kMostInExtent = 6e10;
  std::vector<float> gsds;
  std::ranges::copy_if(seen.best_gsd, std::back_inserter(gsds), [](float gsd) { return std::isfinite(gsd); });
  std::ranges::sort(gsds);
  double pixels = 0, finer = 0;
  for (const float gsd : gsds) pixels += square(seen.grid.spacing / gsd);
  // No more than the finest tenth of the ground, such as that under a climb, may set it.
  std::size_t at = 0;
  while (at + 1 < gsds.size() && (finer < pixels / 2 || at < gsds.size() / 10))
    finer += square(seen.grid.spacing / gsds[at++]);
  const double gsd =
      std::max<double>({gsds[at], std::sqrt(seen.area() / std::min(kMostStretch * pixels, kMostPixels)),
                        std::sqrt(seen.extent().volume() / kMostInExtent)});
  const double unit = std::pow(10, std::floor(std::log10(gsd)) - 1);
  return unit * std::round(gsd / unit);
}

/// What a gain would push past white keeps its detail.
float shouldered(float value) {
  constexpr float kKnee = 215, kRoom = 255 - kKnee;
  return value < kKnee ? value : kKnee + kRoom * (value - kKnee) / (value - kKnee + kRoom);
}

/// One picture, as it lies on the ground.
class TileWarp {
 public:
  TileWarp(const Landscape& landscape, const CameraShot& shot, const Bitmap& picture, const GainField& gains)
      : landscape_(landscape),
        lens_(shot.lens),
        camera_(shot),
        pyramid_(picture, lens_.width, lens_.height),
        gains_(gains) {}

  /// Calls `put(x, y, colour)` for the pixels of a square grid on the chart that `wanted(x, y)`.
  template <class Wanted, class Put>
  void draw(const CellGrid& grid, const Wanted& wanted, const Put& put) {
    const int side = grid.rows / kWarpStep + 1;
    std::vector<Node> nodes;
    for (int row = 0; row < side; ++row) {
      for (int column = 0; column < side; ++column)
        nodes.push_back(node_at(grid.middle_of(kWarpStep * row, kWarpStep * column)));
    }
    for (int row = 0; row + 1 < side; ++row) {
      for (int column = 0; column + 1 < side; ++column) {
        const Node *upper = &nodes[row * side + column], *lower = upper + side;
        if (!(upper[0] + upper[1] + lower[0] + lower[1]).allFinite()) continue;
        const float area = std::abs((upper[1] - upper[0])[0] * (lower[0] - upper[0])[1] -
                                    (upper[1] - upper[0])[1] * (lower[0] - upper[0])[0]);
        const BitmapPyramid::Level level = pyramid_.level(std::sqrt(area) / kWarpStep);
        for (int y = kWarpStep * row; y < kWarpStep * (row + 1); ++y) {
          const float down = static_cast<float>(y % kWarpStep) / kWarpStep;
          Node at = upper[0] + down * (lower[0] - upper[0]);
          const Node step = (upper[1] + down * (lower[1] - upper[1]) - at) / kWarpStep;
          for (int x = kWarpStep * column; x < kWarpStep * (column + 1); ++x, at += step) {
            if (!wanted(x, y)) continue;
            const Rgb colour = level.at(at[0], at[1]);
            put(x, y,
                Rgb{shouldered(colour[0] * at[2]), shouldered(colour[1] * at[3]),
                    shouldered(colour[2] * at[4])});
          }
        }
      }
    }
  }

 private:
  using Node = Eigen::Array<float, 5, 1>;  // the pixel, and the three gains

  [[nodiscard]] Node node_at(const Vec2& on_chart) const {
    const std::optional<Vec2> pixel =
        camera_.pixel_of(landscape_.surface.point_at(landscape_.chart.to_world(on_chart)) -
                         landscape_.relief_at(on_chart) * Vec3::UnitZ());
    if (!pixel) return Node::Constant(NAN);
    const auto u = static_cast<float>(pixel->x()), v = static_cast<float>(pixel->y());
    const Rgb gain = gains_.at(2 * u / static_cast<float>(lens_.width - 1) - 1,
                               2 * v / static_cast<float>(lens_.height - 1) - 1);
    return (Node() << u, v, std::exp(gain[0]), std::exp(gain[1]), std::exp(gain[2])).finished();
  }

  const Landscape& landscape_;
  const CameraCalibration& lens_;
  PosedCamera camera_;
  BitmapPyramid pyramid_;
  const GainField& gains_;
};

/// Of a layer, between four cells' middles. The powers keep the blend so narrow that nothing shows double.
float blend_weight(int layer, const std::array<int, 4>& layers, float down, float right) {
  const std::array<float, 4> shares{(1 - down) * (1 - right), (1 - down) * right, down * (1 - right),
                                    down * right};
  float own = 0, total = 0, seen = 0;
  for (int i = 0; i < 4; ++i) {
    if (layers[i] < 0) continue;
    float share = 0;
    for (int j = 0; j < 4; ++j) share += layers[j] == layers[i] ? shares[j] : 0;
    seen += shares[i];
    total += shares[i] * share;
    own += layers[i] == layer ? shares[i] * share : 0;
  }
  return seen < 0.5F ? 0 : own / total;
}

}  // namespace

MosaicComposer::MosaicComposer(Landscape landscape, std::span<const CameraShot> shots, const SeenGround& seen)
    : landscape_(std::move(landscape)), shots_(shots) {
  constexpr double kLeastCellPixels = 4, kMostStacks = 6e5, kMostCells = 8e6;
  const double gsd = mosaic_gsd(seen);
  const Extent extent = seen.extent();
  cell_pixels_ = static_cast<int>(std::ceil(std::max(
      std::sqrt(std::max(seen.area() / kMostStacks, extent.volume() / kMostCells)) / gsd, kLeastCellPixels)));
  cells_ = CellGrid::over(extent, cell_pixels_ * gsd);
  grid_ = {cells_.corner, gsd, cell_pixels_ * cells_.rows, cell_pixels_ * cells_.columns};
  candidates_ = choose_for_mosaic(seen, shots, gsd);
  overlaps_.emplace(cells_, gsd);
}

void MosaicComposer::study(std::size_t shot, const Bitmap& picture) {
  layer_shots_.push_back(shot);
  overlaps_.value().add(landscape_, shots_[shot], picture);
  constexpr double kMostCopiedPixels = 4e7;
  const CameraCalibration& lens = shots_[shot].lens;
  const double shrink = std::min(
      2.0 / cell_pixels_,
      std::sqrt(kMostCopiedPixels / static_cast<double>(candidates_.size()) / lens.width / lens.height));
  copies_.push_back(
      {&shots_[shot], reduced(picture, static_cast<int>(shrink * std::max(lens.width, lens.height)) + 1)});
}

// The overlaps are then made again, from where the pictures now lie.
void MosaicComposer::raise_to_relief() {
  const std::vector<float> penalties = blur_penalties(*overlaps_);
  landscape_.relief = find_relief(landscape_, *overlaps_, copies_);
  landscape_.relief_grid = cells_;
  overlaps_.emplace(cells_, grid_.spacing);
  for (std::size_t layer = 0; layer < copies_.size(); ++layer)
    overlaps_->add(landscape_, *copies_[layer].shot, copies_[layer].picture, penalties[layer]);
}

std::vector<std::size_t> MosaicComposer::plan() {
  if (overlaps_.value().stacks().empty()) return {};
  channels_ = overlaps_->has_colour() ? 3 : 1;
  raise_to_relief();
  std::vector<Mat2> leans;
  for (const LayerPicture& copy : std::exchange(copies_, {})) {
    const CameraCalibration& lens = copy.shot->lens;
    leans.emplace_back(copy.shot->world_T_camera.rotation.topLeftCorner<2, 2>() *
                       Vec2(lens.width / lens.fx, lens.height / lens.fy).asDiagonal());
  }
  gains_ = even_exposures(*overlaps_, leans);
  layers_ = choose_layers(*overlaps_);
  overlaps_.reset();
  gauge_ = SeamGauge(cells_, layers_);
  windows_.assign(layer_shots_.size(), {cells_.rows, cells_.columns, 0, 0});
  for (int cell = 0; cell < cells_.size(); ++cell) {
    if (layers_[cell] < 0) continue;
    const int row = cell / cells_.columns, column = cell % cells_.columns;
    CellWindow& window = windows_[layers_[cell]];
    window = {std::min(window.top, row), std::min(window.left, column), std::max(window.bottom, row + 1),
              std::max(window.right, column + 1)};
  }
  std::vector<std::size_t> used;
  for (std::size_t layer = 0; layer < windows_.size(); ++layer) {
    if (windows_[layer].bottom > 0) used.push_back(layer_shots_[layer]);
  }
  return used;
}

// Fine pictures are compared coarsely, so that the search is never under a metre.
double MosaicComposer::gauge_spacing() const { return std::max(grid_.spacing, 1.0 / SeamGauge::kSearch); }

std::vector<float> MosaicComposer::weights_in(int layer, int tile_row, int tile_column) const {
  // The pixels from one cell's middle to the next one's have the same four cells around them.
  const int size = cell_pixels_, top = tile_row * kTilePixels, left = tile_column * kTilePixels;
  const auto cell_before = [&](int pixel) { return (pixel + size - size / 2) / size - 1; };
  const auto share = [&](int pixel, int cell) {
    return (static_cast<float>(pixel - cell * size) + 0.5F) / static_cast<float>(size) - 0.5F;
  };
  const auto layer_at = [&](int row, int column) {
    return cells_.has(row, column) ? layers_[row * cells_.columns + column] : -1;
  };
  std::vector<float> weights;
  for (int row = cell_before(top); row <= cell_before(top + kTilePixels - 1); ++row) {
    for (int column = cell_before(left); column <= cell_before(left + kTilePixels - 1); ++column) {
      const std::array around{layer_at(row, column), layer_at(row, column + 1), layer_at(row + 1, column),
                              layer_at(row + 1, column + 1)};
      const std::ptrdiff_t own = std::ranges::count(around, layer);
      if (own == 0) continue;
      weights.resize(std::size_t{kTilePixels} * kTilePixels);
      const int first_y = row * size + size / 2, first_x = column * size + size / 2;
      for (int y = std::max(first_y, top); y < std::min(first_y + size, top + kTilePixels); ++y) {
        for (int x = std::max(first_x, left); x < std::min(first_x + size, left + kTilePixels); ++x)
          weights[(y - top) * kTilePixels + x - left] =
              own == 4 ? 1 : blend_weight(layer, around, share(y, row), share(x, column));
      }
    }
  }
  return weights;
}

void MosaicComposer::lay(std::size_t shot, const Bitmap& picture, const TileSink& sink) {
  const auto layer = static_cast<int>(std::ranges::lower_bound(layer_shots_, shot) - layer_shots_.begin());
  const CellWindow& window = windows_.at(layer);
  TileWarp warp(landscape_, shots_[shot], picture, gains_[layer]);
  const auto tile_of = [&](int cell, int pixels) {
    return std::clamp(cell * cell_pixels_, 0, pixels - 1) / kTilePixels;
  };
  for (int row = tile_of(window.top - 1, grid_.rows); row <= tile_of(window.bottom + 1, grid_.rows); ++row) {
    for (int column = tile_of(window.left - 1, grid_.columns);
         column <= tile_of(window.right + 1, grid_.columns); ++column) {
      const std::vector<float> weights = weights_in(layer, row, column);
      if (weights.empty()) continue;
      Bitmap share = Bitmap::blank(kTilePixels, kTilePixels, channels_ + 1);
      warp.draw(
          {grid_.middle_of(row * kTilePixels - 0.5, column * kTilePixels - 0.5), grid_.spacing, kTilePixels,
           kTilePixels},
          [&](int x, int y) { return weights[y * kTilePixels + x] > 0; },
          [&](int x, int y, const Rgb& colour) {
            std::uint8_t* to = share.at(x, y);
            const float weight = weights[y * kTilePixels + x];
            for (int k = 0; k < channels_; ++k)
              to[k] = static_cast<std::uint8_t>(weight * colour[k] + 0.499F);
            to[channels_] = 255;
          });
      sink(row, column, share);
    }
  }

  constexpr int kSide = SeamGauge::kSide;
  for (SeamGauge::SeamSite& site : gauge_.sites()) {
    if (site.layers[0] != layer && site.layers[1] != layer) continue;
    Bitmap& patch = site.patches[site.layers[0] == layer ? 0 : 1] = Bitmap::blank(kSide, kSide, 1);
    warp.draw(
        {site.place + gauge_spacing() * kSide / 2 * Vec2(1, -1), gauge_spacing(), kSide, kSide},
        [](int, int) { return true; },
        [&](int x, int y, const Rgb& colour) { *patch.at(x, y) = static_cast<std::uint8_t>(colour[1]); });
  }
}

}  // namespace dunlin::mosaic
