#include "io/bitmaps/bitmap_codecs.hpp"

#include <png.h>
#include <turbojpeg.h>

#include "io/logs/image_file.hpp"

namespace dunlin {
namespace {

using mosaic::Bitmap;
using TurboJpeg = std::unique_ptr<void, decltype(&tjDestroy)>;

// Each of these gives nothing for a picture that is grey, or that it cannot read: to_grey then says why.

std::optional<Bitmap> colour_jpeg(std::string_view file) {
  const TurboJpeg codec(tjInitDecompress(), tjDestroy);
  const auto* bytes = reinterpret_cast<const unsigned char*>(file.data());
  int width = 0, height = 0, subsampling = 0, colours = 0;
  if (tjDecompressHeader3(codec.get(), bytes, file.size(), &width, &height, &subsampling, &colours) != 0 ||
      colours == TJCS_GRAY || std::min(width, height) < 1 || std::max(width, height) > kMaxImageSide)
    return std::nullopt;
  Bitmap picture = Bitmap::blank(width, height, 3);
  const int status = tjDecompress2(codec.get(), bytes, file.size(), picture.pixels.data(), width, 0, height,
                                   TJPF_RGB, TJFLAG_LIMITSCANS);
  // Frames whose warnings meant lost pixels were left out of the flight.
  if (status != 0 && tjGetErrorCode(codec.get()) != TJERR_WARNING) return std::nullopt;
  return picture;
}

std::optional<Bitmap> colour_png(std::string_view file) {
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  const std::unique_ptr<png_image, decltype(&png_image_free)> cleanup(&png, png_image_free);
  if (!png_image_begin_read_from_memory(&png, file.data(), file.size()) ||
      (png.format & PNG_FORMAT_FLAG_COLOR) == 0 || (png.format & PNG_FORMAT_FLAG_LINEAR) != 0 ||
      std::max(png.width, png.height) > kMaxImageSide)
    return std::nullopt;
  png.format = PNG_FORMAT_RGB;
  Bitmap picture = Bitmap::blank(static_cast<int>(png.width), static_cast<int>(png.height), 3);
  if (!png_image_finish_read(&png, nullptr, picture.pixels.data(), 0, nullptr)) return std::nullopt;
  return picture;
}

using Triple = std::array<int, 3>;

/// BT.601, with the whole range, since that is how the grey of these encodings is read.
Triple from_yuv(int y, int u, int v) {
  return {y + 359 * (v - 128) / 256, y - (88 * (u - 128) + 183 * (v - 128)) / 256, y + 454 * (u - 128) / 256};
}

std::optional<Bitmap> colour_raw(const RawImage& raw) {
  if (!raw.fault().empty()) return std::nullopt;
  const std::string_view name = raw.encoding;
  const int width = static_cast<int>(raw.width), height = static_cast<int>(raw.height);
  const auto byte = [&](int offset, int row) -> int {
    return static_cast<std::uint8_t>(raw.bytes[std::size_t{raw.step} * row + offset]);
  };
  const auto drawn = [&](const auto& colour_of) {
    Bitmap picture = Bitmap::blank(width, height, 3);
    std::uint8_t* to = picture.pixels.data();
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        for (const int value : colour_of(x, y)) *to++ = static_cast<std::uint8_t>(std::clamp(value, 0, 255));
      }
    }
    return picture;
  };
  if (name == "rgb8" || name == "rgba8" || name == "bgr8" || name == "bgra8" || name == "8UC3") {
    const int step = name.ends_with("a8") ? 4 : 3, red = name.starts_with("rgb") ? 0 : 2;
    return drawn([&](int x, int y) {
      return Triple{byte(step * x + red, y), byte(step * x + 1, y), byte(step * x + 2 - red, y)};
    });
  }
  if (width % 2 != 0 || height % 2 != 0) return std::nullopt;  // the rest share colour between pixels
  if (name == "yuv422" || name == "uyvy" || name == "yuv422_yuy2" || name == "yuyv") {
    const int luma = name == "yuv422" || name == "uyvy" ? 1 : 0;
    return drawn([&](int x, int y) {
      return from_yuv(byte(2 * x + luma, y), byte(x / 2 * 4 + 1 - luma, y), byte(x / 2 * 4 + 3 - luma, y));
    });
  }
  if ((name == "nv12" || name == "nv21") && raw.bytes.size() >= std::size_t{raw.step} * height * 3 / 2) {
    const int blue = name == "nv12" ? 0 : 1;
    return drawn([&](int x, int y) {
      return from_yuv(byte(x, y), byte(x / 2 * 2 + blue, height + y / 2),
                      byte(x / 2 * 2 + 1 - blue, height + y / 2));
    });
  }
  // As in bayer_rggb8. Under a binomial filter each colour has a fixed share, wherever it stands.
  if (name.size() != 11 || !name.starts_with("bayer_") || !name.ends_with('8')) return std::nullopt;
  const auto mirrored = [](int at, int size) { return at < 0 ? 1 : at < size ? at : size - 2; };
  return drawn([&](int x, int y) {
    Triple sums{};
    for (int k = 0; k < 9; ++k) {
      const int right = k % 3 - 1, down = k / 3 - 1, u = mirrored(x + right, width),
                v = mirrored(y + down, height);
      const char filter = name[6 + v % 2 * 2 + u % 2];
      sums[filter == 'r' ? 0 : filter == 'g' ? 1 : 2] += (2 - right * right) * (2 - down * down) * byte(u, v);
    }
    return Triple{sums[0] / 4, sums[1] / 8, sums[2] / 4};
  });
}

}  // namespace

Bitmap to_bitmap(const StoredFrame& frame) {
  std::optional<Bitmap> colour;
  if (const auto* raw = std::get_if<RawImage>(&frame.content)) {
    colour = colour_raw(*raw);
  } else if (const ImageFile file = to_file(frame, false); file.extension != ".pgm") {
    colour = file.extension == ".png" ? colour_png(file.bytes) : colour_jpeg(file.bytes);
  }
  if (colour) return std::move(*colour);
  Image grey = to_grey(frame);
  return {grey.width, grey.height, 1, std::move(grey.pixels)};
}

std::string to_jpeg(const Bitmap& picture, int quality) {
  const TurboJpeg codec(tjInitCompress(), tjDestroy);
  const bool grey = picture.channels == 1;
  unsigned char* bytes = nullptr;
  unsigned long size = 0;
  const int status =
      tjCompress2(codec.get(), picture.pixels.data(), picture.width, 0, picture.height,
                  grey ? TJPF_GRAY : TJPF_RGB, &bytes, &size, grey ? TJSAMP_GRAY : TJSAMP_420, quality, 0);
  const std::unique_ptr<unsigned char, decltype(&tjFree)> owner(bytes, tjFree);
  if (status != 0) throw std::runtime_error(tjGetErrorStr2(codec.get()));
  return {reinterpret_cast<const char*>(bytes), size};
}

std::string to_png(const Bitmap& indices, std::span<const std::uint32_t> palette) {
  std::vector<std::uint8_t> colours;
  for (const std::uint32_t colour : palette) {
    const std::uint8_t opacity = colours.empty() ? 0 : 255;
    for (const int shift : {16, 8, 0}) colours.push_back(static_cast<std::uint8_t>(colour >> shift));
    colours.push_back(opacity);
  }
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  png.width = indices.width;
  png.height = indices.height;
  png.format = PNG_FORMAT_RGBA_COLORMAP;
  png.colormap_entries = palette.size();
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
  std::string bytes(size, '\0');
  if (!png_image_write_to_memory(&png, bytes.data(), &size, 0, indices.pixels.data(), 0, colours.data()))
    throw std::runtime_error(png.message);
  bytes.resize(size);
  return bytes;
}

}  // namespace dunlin
