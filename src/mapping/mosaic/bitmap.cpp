#include "mapping/mosaic/bitmap.hpp"

#include <cmath>

namespace dunlin::mosaic {
namespace {

constexpr std::size_t kMostHalvings = 12;

/// The pixels of a line that one of a shorter line covers, and the shares of the first and the last.
struct Covered {
  int first, last;
  float first_share, last_share;

  Covered(int index, int shorter, int longer) {
    const double step = static_cast<double>(longer) / shorter, from = index * step, to = from + step;
    first = static_cast<int>(from);
    last = std::clamp(static_cast<int>(std::ceil(to - 1e-6)) - 1, first, longer - 1);
    first_share = static_cast<float>(std::min(first + 1.0, to) - from);
    last_share = static_cast<float>(to - last);
  }
  [[nodiscard]] float share(int at) const { return at == first ? first_share : at == last ? last_share : 1; }
};

/// Each pixel is the mean of what it covers.
Bitmap averaged(const Bitmap& picture, int width, int height) {
  const int channels = picture.channels;
  Bitmap small = Bitmap::blank(width, height, channels);
  const float scale = static_cast<float>(small.pixels.size()) / static_cast<float>(picture.pixels.size());
  std::vector<Covered> columns;
  for (int x = 0; x < width; ++x) columns.emplace_back(x, width, picture.width);
  std::vector<float> line(static_cast<std::size_t>(picture.width) * channels);
  for (int y = 0; y < height; ++y) {
    const Covered rows(y, height, picture.height);
    std::ranges::fill(line, 0.0F);
    for (int row = rows.first; row <= rows.last; ++row) {
      const std::uint8_t* from = picture.at(0, row);
      const float share = scale * rows.share(row);
      for (std::size_t i = 0; i < line.size(); ++i) line[i] += share * from[i];
    }
    std::uint8_t* to = small.at(0, y);
    for (const Covered& covered : columns) {
      for (int k = 0; k < channels; ++k) {
        float sum = 0.5F;
        for (int x = covered.first; x <= covered.last; ++x) sum += covered.share(x) * line[x * channels + k];
        *to++ = static_cast<std::uint8_t>(std::min(sum, 255.0F));
      }
    }
  }
  return small;
}

}  // namespace

Bitmap reduced(const Bitmap& picture, int longest_side) {
  if (picture.longest_side() <= longest_side) return picture;
  const auto side = [&](int full) {
    return std::max<int>(std::lround(1.0 * full * longest_side / picture.longest_side()), 1);
  };
  return averaged(picture, side(picture.width), side(picture.height));
}

BitmapPyramid::BitmapPyramid(const Bitmap& picture, int full_width, int full_height)
    : picture_(picture), full_width_(full_width), full_height_(full_height) {
  halves_.reserve(kMostHalvings);  // levels point into it
}

BitmapPyramid::Level BitmapPyramid::level(double step) {
  constexpr double kAliased = 1.8;  // pixels to a sample
  const Bitmap* picture = &picture_;
  for (std::size_t i = 0; i < kMostHalvings && step * picture->width > kAliased * full_width_; ++i) {
    if (i == halves_.size()) halves_.push_back(reduced(*picture, (picture->longest_side() + 1) / 2));
    picture = &halves_[i];
  }
  return {picture, static_cast<float>(picture->width) / static_cast<float>(full_width_),
          static_cast<float>(picture->height) / static_cast<float>(full_height_)};
}

}  // namespace dunlin::mosaic
