// libtiff, taught GeoTIFF's tags and GDAL's, so that a run with no raster to read needs no GDAL.
#pragma once

#include <tiffio.h>

#include <filesystem>
#include <memory>
#include <span>

namespace dunlin {

/// Everything throws InputError.
class TiffWriter {
 public:
  enum GeoTag : std::uint32_t { kPixelScale = 33550, kTiePoint = 33922, kGeoKeys = 34735 };

  /// A big one may pass 4 GB.
  explicit TiffWriter(std::filesystem::path path, bool big = false);

  [[nodiscard]] TIFF* get() const { return tiff_.get(); }
  void check(bool done) const;
  void set(std::uint32_t tag, auto... values) const { check(TIFFSetField(get(), tag, values...) == 1); }
  void set_list(std::uint32_t tag, const auto& list) const {
    set(tag, static_cast<int>(list.size()), list.data());
  }
  void name_bands(std::span<const char* const> names) const;

 private:
  std::filesystem::path path_;
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_{nullptr, TIFFClose};
};

}  // namespace dunlin
