#pragma once

#include <filesystem>
#include <string>

#include "sensors/measurement.hpp"

namespace dunlin {

constexpr int kMaxImageSide = 8192;

/// PNG, JPEG or binary PGM, told by its content. Colour and 16 bits become 8-bit grey.
/// Throws InputError for a file that is missing, damaged, cut short or too large.
Image read_image(const std::filesystem::path& path);

std::string encode_png(const Image& image);

/// `quality` runs from 1 to 100.
std::string encode_jpeg(const Image& image, int quality);

}  // namespace dunlin
