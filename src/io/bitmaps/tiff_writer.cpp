#include "io/bitmaps/tiff_writer.hpp"

#include <fmt/core.h>

#include <cerrno>

#include "io/output/guards.hpp"

namespace dunlin {

TiffWriter::TiffWriter(std::filesystem::path path, bool big) : path_(std::move(path)) {
  static char name[] = "GeoTIFF";
  static const TIFFFieldInfo kFields[] = {
      {kPixelScale, TIFF_VARIABLE, TIFF_VARIABLE, TIFF_DOUBLE, FIELD_CUSTOM, 1, 1, name},
      {kTiePoint, TIFF_VARIABLE, TIFF_VARIABLE, TIFF_DOUBLE, FIELD_CUSTOM, 1, 1, name},
      {kGeoKeys, TIFF_VARIABLE, TIFF_VARIABLE, TIFF_SHORT, FIELD_CUSTOM, 1, 1, name},
      {TIFFTAG_GDAL_METADATA, TIFF_VARIABLE, TIFF_VARIABLE, TIFF_ASCII, FIELD_CUSTOM, 1, 0, name},
      {TIFFTAG_GDAL_NODATA, TIFF_VARIABLE, TIFF_VARIABLE, TIFF_ASCII, FIELD_CUSTOM, 1, 0, name}};
  // A library must not print. What fails is found by check().
  const TIFFErrorHandlerExtR silence = [](TIFF*, void*, const char*, const char*, va_list) { return 1; };
  const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(TIFFOpenOptionsAlloc(),
                                                                                 TIFFOpenOptionsFree);
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), silence, nullptr);
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), silence, nullptr);
  tiff_.reset(TIFFOpenExt(path_.c_str(), big ? "w8" : "w", options.get()));
  check(tiff_ != nullptr);
  TIFFMergeFieldInfo(get(), kFields, std::size(kFields));
}

void TiffWriter::check(bool done) const {
  if (!done) refuse_to_write(path_, {errno, std::generic_category()});
}

void TiffWriter::name_bands(std::span<const char* const> names) const {
  std::string items;
  for (std::size_t band = 0; band < names.size(); ++band)
    items += fmt::format(R"(<Item name="DESCRIPTION" sample="{}" role="description">{}</Item>)", band,
                         names[band]);
  set(TIFFTAG_GDAL_METADATA, ("<GDALMetadata>" + items + "</GDALMetadata>").c_str());
}

}  // namespace dunlin
