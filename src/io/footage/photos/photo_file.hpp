// One photo's tags and pixels. A JPEG is read with libexif and libjpeg-turbo, and a TIFF or a PNG with GDAL.
#pragma once

#include <filesystem>
#include <map>

#include "io/footage/bitmaps.hpp"

namespace dunlin {

/// EXIF's under their own names, and XMP's with their prefix, as in "drone-dji:GimbalYawDegree". Several
/// numbers have spaces between them.
using PhotoTags = std::map<std::string, std::string, std::less<>>;

struct PhotoHeader {
  int width = 0, height = 0;  ///< as it is stored
  PhotoTags tags;
  bool is_map = false;  ///< a georeferenced raster

  [[nodiscard]] Orientation orientation() const;
};

/// By a file's first bytes.
bool is_photo(std::string_view start);

/// Both throw InputError. The pixels are as they are stored.
PhotoHeader read_photo_header(const std::filesystem::path& path);
Bitmap read_photo_pixels(const std::filesystem::path& path, const BitmapRequest& request);

}  // namespace dunlin
