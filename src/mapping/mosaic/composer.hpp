// An orthomosaic, in two passes over the pictures. Only one picture and one tile are held at a time.
#pragma once

#include "mapping/mosaic/exposure.hpp"
#include "mapping/mosaic/relief.hpp"
#include "mapping/mosaic/seam_error.hpp"
#include "mapping/mosaic/seen_ground.hpp"

namespace dunlin::mosaic {

constexpr int kTilePixels = 256;

/// The shots must outlive it.
class MosaicComposer {
 public:
  /// One picture's share of a tile, with opacity. The tile is the sum of its shares.
  using TileSink = std::function<void(int row, int column, const Bitmap& share)>;

  MosaicComposer(Landscape landscape, std::span<const CameraShot> shots, const SeenGround& seen);

  /// The pixels, on the chart.
  [[nodiscard]] const CellGrid& grid() const { return grid_; }

  /// The first pass is over these, in ascending order. A small picture will do.
  [[nodiscard]] const std::vector<std::size_t>& candidates() const { return candidates_; }
  void study(std::size_t shot, const Bitmap& picture);

  /// Finds the relief, the exposures and the seams, and gives the shots of the second pass.
  std::vector<std::size_t> plan();
  /// From then on: 1 or 3, without the opacity.
  [[nodiscard]] int channels() const { return channels_; }
  void lay(std::size_t shot, const Bitmap& picture, const TileSink& sink);

  /// Once all are laid.
  [[nodiscard]] SeamError seam_error() const { return gauge_.error(gauge_spacing()); }

 private:
  void raise_to_relief();
  [[nodiscard]] double gauge_spacing() const;
  /// Of one layer in each pixel of a tile. Empty if it has none.
  [[nodiscard]] std::vector<float> weights_in(int layer, int tile_row, int tile_column) const;

  Landscape landscape_;
  std::span<const CameraShot> shots_;
  CellGrid grid_, cells_;
  int cell_pixels_ = 0, channels_ = 1;
  std::vector<std::size_t> candidates_, layer_shots_;
  std::optional<Overlaps> overlaps_;  // until the plan is made
  std::vector<LayerPicture> copies_;  // and so are these
  std::vector<int> layers_;           // of each cell
  std::vector<CellWindow> windows_;   // of each layer's cells
  std::vector<GainField> gains_;
  SeamGauge gauge_;
};

}  // namespace dunlin::mosaic
