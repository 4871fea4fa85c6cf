// How far apart two pictures lay the same ground, where they meet in the mosaic.
#pragma once

#include "mapping/mosaic/bitmap.hpp"
#include "mapping/mosaic/cell_grid.hpp"

namespace dunlin::mosaic {

/// In metres, over places spread evenly along the seams.
struct SeamError {
  int measured = 0;  ///< those with no match among them, which count as the furthest that is searched
  int unmatched = 0;
  int blank = 0;  ///< with too little texture to tell, and left out
  double median = 0, rms = 0, ninth_decile = 0;
};

class SeamGauge {
 public:
  static constexpr int kSearch = 12, kWindow = 32, kSide = kWindow + 2 * kSearch;  // pixels

  struct SeamSite {
    Vec2 place;  ///< on the chart
    std::array<int, 2> layers;
    std::array<Bitmap, 2>
        patches;  ///< grey, kSide square, as each layer lays it. Whoever lays them fills them in
  };

  SeamGauge() = default;
  SeamGauge(const CellGrid& grid, const std::vector<int>& layers);

  std::vector<SeamSite>& sites() { return sites_; }
  /// The patches' pixels are `spacing` apart.
  [[nodiscard]] SeamError error(double spacing) const;

 private:
  std::vector<SeamSite> sites_;
};

}  // namespace dunlin::mosaic
