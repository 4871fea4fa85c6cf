#include "io/bitmaps/cog_file.hpp"

#include <fmt/core.h>
#include <libdeflate.h>
#include <unistd.h>

#include <cstring>

#include "io/bitmaps/tiff_writer.hpp"
#include "mapping/mosaic/composer.hpp"

namespace dunlin {
namespace {

constexpr int kCogTile = mosaic::kTilePixels;

int tiles_across(int pixels) { return (pixels + kCogTile - 1) / kCogTile; }

/// Past what libtiff has written, which is where it goes on from.
void append(const TiffWriter& tiff, std::string_view bytes) {
  const int file = TIFFFileno(tiff.get());
  tiff.check(lseek(file, 0, SEEK_END) >= 0 && ::write(file, bytes.data(), bytes.size()) == std::ssize(bytes));
}

/// How GDAL tells its readers that the file is laid out for fetching in pieces.
std::string structure_note() {
  constexpr std::string_view kNote =
      "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
      "BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n ";
  return fmt::format("GDAL_STRUCTURAL_METADATA_SIZE={:06} bytes\n{}", kNote.size(), kNote);
}

/// The mean of those of four values that count, if two do.
template <class Value, class Counts>
void halve_pixel(const std::array<const Value*, 4>& four, int values, const Counts& counts, Value* to) {
  std::array<float, 4> sums{};
  float count = 0;
  for (const Value* pixel : four) {
    if (!counts(pixel)) continue;
    ++count;
    for (int k = 0; k < values; ++k) sums[k] += pixel[k];
  }
  for (int k = 0; k < values && count >= 2; ++k)
    to[k] = static_cast<Value>(sums[k] / count + (std::is_integral_v<Value> ? 0.49F : 0));
}

template <class Value, class Counts>
void halve_tile(const Value* tile, int values, int quarter, const Counts& counts, Value* parent) {
  constexpr std::ptrdiff_t kHalf = kCogTile / 2;
  const std::ptrdiff_t line = std::ptrdiff_t{kCogTile} * values, top = quarter / 2 * kHalf,
                       left = quarter % 2 * kHalf;
  for (std::ptrdiff_t y = 0; y < kHalf; ++y) {
    for (std::ptrdiff_t x = 0; x < kHalf; ++x) {
      const Value* first = tile + 2 * (y * line + x * values);
      halve_pixel<Value>({first, first + values, first + line, first + line + values}, values, counts,
                         parent + (top + y) * line + (left + x) * values);
    }
  }
}

}  // namespace

CogFile::CogFile(CogLayout layout, const std::filesystem::path& scratch_folder)
    : layout_(std::move(layout)),
      pixel_bytes_(layout_.channels + static_cast<int>(sizeof(float) * layout_.bands.size())),
      tile_bytes_(std::size_t{kCogTile} * kCogTile * pixel_bytes_),
      scratch_(scratch_folder),
      levels_{{layout_.grid.columns, layout_.grid.rows}} {}

// A picture's bytes are stored as differences from the pixel before, which is TIFF's predictor 2.
std::string CogFile::packed(Bytes tile) const {
  thread_local const std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> codec(
      libdeflate_alloc_compressor(1), libdeflate_free_compressor);
  const std::size_t line = tile_bytes_ / kCogTile, step = pixel_bytes_;
  Bytes row(line);
  for (std::size_t start = 0; layout_.channels > 0 && start < tile_bytes_; start += line) {
    std::uint8_t* to = &tile[start];
    const std::uint8_t* from = row.data();
    std::copy_n(to, line, row.begin());
    for (std::size_t i = step; i < line; ++i) to[i] = from[i] - from[i - step];
  }
  std::string bytes(libdeflate_zlib_compress_bound(codec.get(), tile_bytes_), '\0');
  bytes.resize(libdeflate_zlib_compress(codec.get(), tile.data(), tile_bytes_, bytes.data(), bytes.size()));
  return bytes;
}

CogFile::Bytes CogFile::unpacked(const ScratchFile::Stored& block) const {
  thread_local const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)> codec(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  const std::string bytes = scratch_.get(block);
  Bytes tile(tile_bytes_);
  if (libdeflate_zlib_decompress(codec.get(), bytes.data(), bytes.size(), tile.data(), tile_bytes_,
                                 nullptr) != LIBDEFLATE_SUCCESS)
    throw InputError("a temporary file was damaged. Check the disk that the results are on.");
  const std::size_t line = tile_bytes_ / kCogTile, step = pixel_bytes_;
  for (std::size_t start = 0; layout_.channels > 0 && start < tile_bytes_; start += line) {
    std::uint8_t* row = &tile[start];
    for (std::size_t i = step; i < line; ++i) row[i] += row[i - step];
  }
  return tile;
}

void CogFile::add(int row, int column, std::vector<std::uint8_t> tile) {
  const auto [stored, fresh] = levels_.front().tiles.try_emplace({row, column});
  if (!fresh) {
    std::ranges::transform(tile, unpacked(stored->second), tile.begin(),
                           [](int a, int b) { return std::min(a + b, 255); });
  }
  stored->second = scratch_.put(packed(std::move(tile)));
}

void CogFile::shrink_into(const Bytes& tile, int quarter, Bytes& parent) const {
  if (layout_.channels > 0) {
    const auto opaque = [last = layout_.channels - 1](const std::uint8_t* pixel) { return pixel[last] > 0; };
    return halve_tile(tile.data(), layout_.channels, quarter, opaque, parent.data());
  }
  std::vector<float> from(tile_bytes_ / sizeof(float)), to = from;
  std::memcpy(from.data(), tile.data(), tile_bytes_);
  std::memcpy(to.data(), parent.data(), tile_bytes_);
  halve_tile(
      from.data(), static_cast<int>(layout_.bands.size()), quarter,
      [](const float* pixel) { return *pixel != 0; }, to.data());
  std::memcpy(parent.data(), to.data(), tile_bytes_);
}

void CogFile::add_overview() {
  const TileLevel& fine = levels_.back();
  TileLevel coarse{(fine.width + 1) / 2, (fine.height + 1) / 2};
  for (const auto& [place, block] : fine.tiles) coarse.tiles.try_emplace({place.first / 2, place.second / 2});
  for (auto& [place, block] : coarse.tiles) {
    Bytes parent(tile_bytes_);
    for (int quarter = 0; quarter < 4; ++quarter) {
      const auto child = fine.tiles.find({2 * place.first + quarter / 2, 2 * place.second + quarter % 2});
      if (child != fine.tiles.end()) shrink_into(unpacked(child->second), quarter, parent);
    }
    block = scratch_.put(packed(std::move(parent)));
  }
  levels_.push_back(std::move(coarse));
}

void CogFile::describe(const TiffWriter& tiff, const TileLevel& level) const {
  const bool picture = layout_.channels > 0, finest = &level == &levels_.front();
  const int samples = layout_.channels + static_cast<int>(layout_.bands.size());
  tiff.set(TIFFTAG_SUBFILETYPE, finest ? 0 : FILETYPE_REDUCEDIMAGE);
  tiff.set(TIFFTAG_IMAGEWIDTH, level.width);
  tiff.set(TIFFTAG_IMAGELENGTH, level.height);
  tiff.set(TIFFTAG_TILEWIDTH, kCogTile);
  tiff.set(TIFFTAG_TILELENGTH, kCogTile);
  tiff.set(TIFFTAG_SAMPLESPERPIXEL, samples);
  tiff.set(TIFFTAG_BITSPERSAMPLE, picture ? 8 : 32);
  tiff.set(TIFFTAG_SAMPLEFORMAT, picture ? SAMPLEFORMAT_UINT : SAMPLEFORMAT_IEEEFP);
  tiff.set(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  tiff.set(TIFFTAG_PHOTOMETRIC, layout_.channels == 4 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
  tiff.set(TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
  if (picture) tiff.set(TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL);
  tiff.set_list(TIFFTAG_EXTRASAMPLES, picture
                                          ? std::vector<std::uint16_t>{EXTRASAMPLE_UNASSALPHA}
                                          : std::vector<std::uint16_t>(samples - 1, EXTRASAMPLE_UNSPECIFIED));
  if (!finest) return;
  const Vec2 corner = layout_.chart.zero() + layout_.grid.corner;
  tiff.set_list(TiffWriter::kPixelScale, std::vector{layout_.grid.spacing, layout_.grid.spacing, 0.0});
  tiff.set_list(TiffWriter::kTiePoint, std::vector{0.0, 0.0, 0.0, corner.y(), corner.x(), 0.0});
  // Version 1.1 with three keys: projected, pixels are areas, and the projection.
  if (const auto code = static_cast<std::uint16_t>(layout_.chart.code()); code != 0)
    tiff.set_list(TiffWriter::kGeoKeys,
                  std::vector<std::uint16_t>{1, 1, 1, 3, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, code});
  if (picture) return;
  tiff.name_bands(layout_.bands);
  tiff.set(TIFFTAG_GDAL_NODATA, "0");
}

void CogFile::write_tiles(const TiffWriter& tiff, const TileLevel& level) const {
  // Only GDAL's kin understand a tile that is left out, so that is kept for when it saves much.
  constexpr std::size_t kMostBlankTiles = 20'000;
  const int rows = tiles_across(level.height), columns = tiles_across(level.width);
  const bool sparse = std::size_t{1} * rows * columns > level.tiles.size() + kMostBlankTiles;
  const std::string blank = packed(Bytes(tile_bytes_));
  for (int index = 0; index < rows * columns; ++index) {
    const auto found = level.tiles.find({index / columns, index % columns});
    if (sparse && found == level.tiles.end()) continue;
    std::string bytes = found == level.tiles.end() ? blank : scratch_.get(found->second);
    std::string leader;
    for (int shift = 0; shift < 32; shift += 8) leader += static_cast<char>(bytes.size() >> shift);
    append(tiff, leader);
    tiff.check(TIFFWriteRawTile(tiff.get(), index, bytes.data(), std::ssize(bytes)) == std::ssize(bytes));
    append(tiff, std::string_view(bytes).substr(bytes.size() - 4));
  }
}

// All the directories come first, then their tables of tiles, and then the tiles from the coarsest level on.
void CogFile::write(const std::filesystem::path& path) {
  constexpr std::int64_t kMostPlainBytes = 4'000'000'000;
  while (std::max(levels_.back().width, levels_.back().height) > kCogTile) add_overview();
  std::int64_t bytes = 0;
  for (const TileLevel& level : levels_) {
    for (const auto& [place, block] : level.tiles) bytes += block.size;
  }
  const TiffWriter tiff(path, bytes > kMostPlainBytes);
  append(tiff, structure_note());
  for (const TileLevel& level : levels_) {
    describe(tiff, level);
    tiff.check(TIFFDeferStrileArrayWriting(tiff.get()) == 1 && TIFFWriteCheck(tiff.get(), 1, "dunlin") == 1 &&
               TIFFWriteDirectory(tiff.get()) == 1);
  }
  for (std::size_t level = 0; level < levels_.size(); ++level)
    tiff.check(TIFFSetDirectory(tiff.get(), level) == 1 && TIFFForceStrileArrayWriting(tiff.get()) == 1);
  for (std::size_t level = levels_.size(); level-- > 0;) {
    tiff.check(TIFFSetDirectory(tiff.get(), level) == 1);
    write_tiles(tiff, levels_[level]);
    tiff.check(TIFFFlush(tiff.get()) == 1);
  }
}

CogFile::Overview CogFile::overview(double most_pixels) const {
  std::size_t index = 0;
  while (index + 1 < levels_.size() && 1.0 * levels_[index].width * levels_[index].height > most_pixels)
    ++index;
  const TileLevel& level = levels_[index];
  Overview whole{mosaic::Bitmap::blank(level.width, level.height, layout_.channels),
                 {layout_.grid.corner, std::ldexp(layout_.grid.spacing, static_cast<int>(index)),
                  level.height, level.width}};
  for (const auto& [place, block] : level.tiles) {
    const mosaic::Bitmap tile{kCogTile, kCogTile, layout_.channels, unpacked(block)};
    const int top = place.first * kCogTile, left = place.second * kCogTile;
    for (int y = 0; y < std::min(kCogTile, level.height - top); ++y)
      std::copy_n(tile.at(0, y), std::min(kCogTile, level.width - left) * pixel_bytes_,
                  whole.picture.at(left, top + y));
  }
  return whole;
}

}  // namespace dunlin
