// A cloud-optimised GeoTIFF of any size: tiled, without loss, and with overviews.
#pragma once

#include <map>

#include "io/bitmaps/scratch_file.hpp"
#include "mapping/mosaic/bitmap.hpp"
#include "mapping/mosaic/map_chart.hpp"

namespace dunlin {

class TiffWriter;

struct CogLayout {
  mosaic::CellGrid grid;
  mosaic::MapChart chart;
  /// Of a picture: 2 or 4 bytes, of which the last is its opacity.
  int channels = 0;
  /// Or of measurements: a float for each name, with 0 for none.
  std::vector<const char*> bands;
};

/// Tiles come in any order, and wait compressed in a scratch file. Everything throws InputError.
class CogFile {
 public:
  CogFile(CogLayout layout, const std::filesystem::path& scratch_folder);

  /// A tile's bytes, row by row. They are added to any that it has, up to 255; floats must come only once.
  void add(int row, int column, std::vector<std::uint8_t> tile);
  void write(const std::filesystem::path& path);

  struct Overview {
    mosaic::Bitmap picture;
    mosaic::CellGrid grid;
  };
  /// Of a picture that has been written: the largest with no more pixels than that.
  [[nodiscard]] Overview overview(double most_pixels) const;

 private:
  using Bytes = std::vector<std::uint8_t>;
  struct TileLevel {
    int width, height;
    std::map<std::pair<int, int>, ScratchFile::Stored> tiles;
  };

  [[nodiscard]] std::string packed(Bytes tile) const;
  [[nodiscard]] Bytes unpacked(const ScratchFile::Stored& block) const;
  void shrink_into(const Bytes& tile, int quarter, Bytes& parent) const;
  void add_overview();
  void describe(const TiffWriter& tiff, const TileLevel& level) const;
  void write_tiles(const TiffWriter& tiff, const TileLevel& level) const;

  CogLayout layout_;
  int pixel_bytes_;
  std::size_t tile_bytes_;
  ScratchFile scratch_;
  std::vector<TileLevel> levels_;  // the finest first
};

}  // namespace dunlin
