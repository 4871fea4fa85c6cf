#include <fmt/core.h>
#include <libexif/exif-data.h>
#include <turbojpeg.h>

#include "io/footage/folder_files.hpp"
#include "io/footage/photos/photo_formats.hpp"
#include "io/logs/binary/cursor.hpp"
#include "io/logs/file_handle.hpp"

namespace dunlin {
namespace {

/// Empty for a tag that is neither text nor numbers.
std::string exif_text(const ExifEntry& entry, ExifByteOrder order) {
  constexpr std::size_t kMostNumbers = 4;
  if (entry.data == nullptr) return {};
  if (entry.format == EXIF_FORMAT_ASCII) {
    const std::string_view text(reinterpret_cast<const char*>(entry.data), entry.size);
    return std::string(text.substr(0, text.find('\0')));
  }
  std::string text;
  const std::size_t size = exif_format_get_size(entry.format);
  for (std::size_t i = 0; size > 0 && i < std::min(entry.size / size, kMostNumbers); ++i) {
    const unsigned char* at = entry.data + i * size;
    const auto ratio = [&](auto rational) {
      // As many decimals as it has, since they say how it was rounded.
      const double below = rational.denominator;
      return below <= 0 ? "0 "
                        : fmt::format("{:.{}f} ", rational.numerator / below,
                                      static_cast<int>(std::ceil(std::log10(below))) +
                                          (std::fmod(1e9, below) == 0 ? 0 : 3));
    };
    if (entry.format == EXIF_FORMAT_RATIONAL) text += ratio(exif_get_rational(at, order));
    if (entry.format == EXIF_FORMAT_SRATIONAL) text += ratio(exif_get_srational(at, order));
    if (entry.format == EXIF_FORMAT_BYTE) text += fmt::format("{} ", *at);
    if (entry.format == EXIF_FORMAT_SHORT) text += fmt::format("{} ", exif_get_short(at, order));
    if (entry.format == EXIF_FORMAT_LONG) text += fmt::format("{} ", exif_get_long(at, order));
  }
  return text;
}

void add_exif_tags(std::string_view segment, PhotoTags& tags) {
  const std::unique_ptr<ExifData, decltype(&exif_data_unref)> data(exif_data_new(), exif_data_unref);
  // Left alone, it makes up the tags that the standard requires.
  exif_data_unset_option(data.get(), EXIF_DATA_OPTION_FOLLOW_SPECIFICATION);
  exif_data_load_data(data.get(), reinterpret_cast<const unsigned char*>(segment.data()), segment.size());
  for (const ExifIfd directory : {EXIF_IFD_0, EXIF_IFD_EXIF, EXIF_IFD_GPS}) {
    const ExifContent& content = *data->ifd[directory];
    for (const ExifEntry* entry : std::span(content.entries, content.count)) {
      if (const char* name = exif_tag_get_name_in_ifd(entry->tag, directory))
        tags.try_emplace(name, exif_text(*entry, exif_data_get_byte_order(data.get())));
    }
  }
}

}  // namespace

PhotoHeader read_jpeg_header(const std::filesystem::path& path) {
  using namespace std::string_view_literals;
  constexpr int kMark = 0xFF, kTagSegment = 0xE1, kFirstFrameKind = 0xC0, kLastFrameKind = 0xC3;
  constexpr std::string_view kExif = "Exif\0\0"sv, kXmp = "http://ns.adobe.com/xap/1.0/\0"sv;
  const FileHandle file = open_to_read(path);
  const auto next = [&] {
    const int byte = std::getc(file.get());
    if (byte == EOF) throw InputError("it is cut short");
    return byte;
  };
  PhotoHeader header;
  std::string segment;
  for (std::fseek(file.get(), 2, SEEK_SET);;) {
    int kind = next();
    while (kind != kMark) kind = next();  // many cameras pad between segments
    while (kind == kMark) kind = next();
    const int high = next();
    segment.resize(std::max(256 * high + next() - 2, 0));
    segment.resize(std::fread(segment.data(), 1, segment.size(), file.get()));
    if (kind == kTagSegment && segment.starts_with(kExif)) add_exif_tags(segment, header.tags);
    if (kind == kTagSegment && segment.starts_with(kXmp))
      add_xmp_tags(std::string_view(segment).substr(kXmp.size()), header.tags);
    if (kind < kFirstFrameKind || kind > kLastFrameKind) continue;
    Cursor cursor(segment, true);
    cursor.bytes(1);
    header.height = cursor.get<std::uint16_t>();
    header.width = cursor.get<std::uint16_t>();
    return header;
  }
}

Bitmap read_jpeg_pixels(const std::filesystem::path& path, const BitmapRequest& request) {
  constexpr std::uintmax_t kMostBytes = 256 << 20;
  std::error_code vanished;
  const std::string bytes =
      first_bytes(path, std::min(std::filesystem::file_size(path, vanished), kMostBytes));
  const auto* data = reinterpret_cast<const unsigned char*>(bytes.data());
  const std::unique_ptr<void, decltype(&tjDestroy)> codec(tjInitDecompress(), tjDestroy);
  const auto check = [&](int status) {
    const std::string_view message = status == 0 ? "" : tjGetErrorStr2(codec.get());
    if (status != 0 &&
        (tjGetErrorCode(codec.get()) != TJERR_WARNING || message.find("extraneous") == message.npos))
      throw InputError(std::string(message));
  };
  int width = 0, height = 0, subsampling = 0, colours = 0;
  check(tjDecompressHeader3(codec.get(), data, bytes.size(), &width, &height, &subsampling, &colours));
  // Shrinking in the cosine transform saves most of the work.
  const tjscalingfactor factor{1, photo_reduction(width, height, request)};
  Bitmap picture{TJSCALED(width, factor), TJSCALED(height, factor),
                 request.colour && colours != TJCS_GRAY ? 3 : 1};
  picture.pixels.resize(static_cast<std::size_t>(picture.width) * picture.height * picture.channels);
  check(tjDecompress2(codec.get(), data, bytes.size(), picture.pixels.data(), picture.width, 0,
                      picture.height, picture.channels == 1 ? TJPF_GRAY : TJPF_RGB, TJFLAG_LIMITSCANS));
  return picture;
}

}  // namespace dunlin
