#include "io/footage/photos/photo_file.hpp"

#include <fmt/core.h>

#include "io/footage/folder_files.hpp"
#include "io/footage/photos/photo_formats.hpp"
#include "io/footage/stated_values.hpp"

namespace dunlin {
namespace {

bool is_jpeg(std::string_view start) { return start.starts_with("\xFF\xD8\xFF"); }

template <class Read>
auto by_format(const std::filesystem::path& path, const Read& read) {
  const std::string start = first_bytes(path);
  try {
    if (!is_photo(start)) throw InputError(start.empty() ? "it is empty" : "it is not JPEG, TIFF or PNG");
    return read(is_jpeg(start));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: not a readable photo: {}.", path.string(), error.what()));
  }
}

}  // namespace

Orientation PhotoHeader::orientation() const {
  for (const char* name : {"Orientation", "tiff:Orientation"}) {
    if (const auto tag = tags.find(name); tag != tags.end())
      return Orientation::of_exif(static_cast<int>(number_within(tag->second, 1, 8).value_or(1)));
  }
  return {};
}

bool is_photo(std::string_view start) {
  using namespace std::string_view_literals;
  return is_jpeg(start) ||
         std::ranges::any_of(std::array{"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv, "\x89PNG"sv},
                             [&](std::string_view magic) { return start.starts_with(magic); });
}

int photo_reduction(int width, int height, const BitmapRequest& request) {
  constexpr int kMostReduction = 8;
  constexpr double kMostPixels = 2.1e8;  // the largest sensor that flies
  if (width < 1 || height < 1 || 1.0 * width * height > kMostPixels)
    throw InputError(fmt::format("it is {} x {} pixels, and the limit is {:.0f} million", width, height,
                                 1e-6 * kMostPixels));
  int reduction = 1;
  while (reduction < kMostReduction && std::max(width, height) / (2 * reduction) >= request.longest_side)
    reduction *= 2;
  return reduction;
}

PhotoHeader read_photo_header(const std::filesystem::path& path) {
  return by_format(path, [&](bool jpeg) {
    PhotoHeader header = jpeg ? read_jpeg_header(path) : read_gdal_header(path);
    if (!header.is_map) photo_reduction(header.width, header.height, {});
    return header;
  });
}

Bitmap read_photo_pixels(const std::filesystem::path& path, const BitmapRequest& request) {
  return by_format(path,
                   [&](bool jpeg) { return (jpeg ? read_jpeg_pixels : read_gdal_pixels)(path, request); });
}

}  // namespace dunlin
