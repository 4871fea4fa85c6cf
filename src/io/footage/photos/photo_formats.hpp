// What stands behind photo_file.hpp. Each throws InputError, with no path in its message.
#pragma once

#include "io/footage/photos/photo_file.hpp"

namespace dunlin {

PhotoHeader read_jpeg_header(const std::filesystem::path& path);
Bitmap read_jpeg_pixels(const std::filesystem::path& path, const BitmapRequest& request);
PhotoHeader read_gdal_header(const std::filesystem::path& path);
Bitmap read_gdal_pixels(const std::filesystem::path& path, const BitmapRequest& request);

/// Adds every property, whether it is written as an attribute or as an element. One inside a structure is
/// named after both: "drone-skydio:CameraOrientationNED/Yaw". What follows an error is left out.
void add_xmp_tags(std::string_view packet, PhotoTags& tags);

/// By how much a photo of that size is shrunk: 1, 2, 4 or 8.
int photo_reduction(int width, int height, const BitmapRequest& request);

}  // namespace dunlin
