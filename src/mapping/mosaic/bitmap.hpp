// Pictures that may have colour.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace dunlin::mosaic {

/// Eight bits to a channel, row by row with no padding: grey, or red, green and blue. Opacity may follow.
struct Bitmap {
  int width = 0, height = 0, channels = 1;
  std::vector<std::uint8_t> pixels;

  static Bitmap blank(int width, int height, int channels) {
    return {width, height, channels, std::vector<std::uint8_t>(std::size_t{1} * width * height * channels)};
  }
  [[nodiscard]] int longest_side() const { return std::max(width, height); }
  [[nodiscard]] const std::uint8_t* at(int x, int y) const {
    return &pixels[(static_cast<std::size_t>(y) * width + x) * channels];
  }
  std::uint8_t* at(int x, int y) { return &pixels[(static_cast<std::size_t>(y) * width + x) * channels]; }
};

using Rgb = std::array<float, 3>;

/// Bilinear, of a picture without opacity. Beyond its edge is the edge.
inline Rgb colour_at(const Bitmap& picture, float x, float y) {
  x = std::clamp(x, 0.0F, static_cast<float>(picture.width - 1));
  y = std::clamp(y, 0.0F, static_cast<float>(picture.height - 1));
  const int column = static_cast<int>(x), row = static_cast<int>(y);
  const float right = x - static_cast<float>(column), down = y - static_cast<float>(row);
  const std::uint8_t *upper = picture.at(column, row),
                     *lower = picture.at(column, std::min(row + 1, picture.height - 1));
  const int next = column + 1 < picture.width ? picture.channels : 0;
  const auto channel = [&](int k) {
    const float first = upper[k] + right * (upper[k + next] - upper[k]);
    return first + down * (lower[k] + right * (lower[k + next] - lower[k]) - first);
  };
  const float red = channel(0);
  return picture.channels == 1 ? Rgb{red, red, red} : Rgb{red, channel(1), channel(2)};
}

/// To that longest side, unless it is smaller already.
Bitmap reduced(const Bitmap& picture, int longest_side);

/// A picture and its halvings, read in the pixels of the full size that it may have been shrunk from.
class BitmapPyramid {
 public:
  struct Level {
    const Bitmap* picture;
    float scale_x, scale_y;

    [[nodiscard]] Rgb at(float u, float v) const {
      return colour_at(*picture, (u + 0.5F) * scale_x - 0.5F, (v + 0.5F) * scale_y - 0.5F);
    }
  };

  /// The picture must outlive this.
  BitmapPyramid(const Bitmap& picture, int full_width, int full_height);

  /// The one for samples that lie so many pixels apart. It is made when it is first asked for.
  Level level(double step);

 private:
  const Bitmap& picture_;
  int full_width_, full_height_;
  std::vector<Bitmap> halves_;
};

}  // namespace dunlin::mosaic
