#include "sim/outdoor/worlds/photo.hpp"

#include <algorithm>
#include <cmath>

#include "sim/outdoor/worlds/map_grid.hpp"
#include "sim/outdoor/worlds/mirrored.hpp"

namespace dunlin::sim {
namespace {

/// Values that are not grey levels already, such as 16 bits or reflectances, are stretched to fit.
Image to_grey(const MapGrid& grid) {
  const auto [darkest, lightest] = std::ranges::minmax(grid.values);
  const bool stretch = (darkest < 0 || lightest > 255.5F || lightest <= 2) && lightest > darkest;
  const float black = stretch ? darkest : 0, gain = stretch ? 255 / (lightest - darkest) : 1;
  Image image{grid.width, grid.height};
  image.pixels.reserve(grid.values.size());
  for (const float value : grid.values) {
    image.pixels.push_back(
        static_cast<std::uint8_t>(std::clamp(gain * (value - black) + 0.5F, 0.0F, 255.0F)));
  }
  return image;
}

/// With the binomial kernel 1 3 3 1, which is centred between the two pixels that merge.
Image halved(const Image& fine) {
  constexpr std::array kBinomial{1, 3, 3, 1};
  Image coarse{(fine.width + 1) / 2, (fine.height + 1) / 2};
  coarse.pixels.reserve(static_cast<std::size_t>(coarse.width) * coarse.height);
  for (int y = 0; y < coarse.height; ++y) {
    for (int x = 0; x < coarse.width; ++x) {
      int sum = 32;
      for (int i = 0; i < 4; ++i) {
        const std::size_t row =
            static_cast<std::size_t>(std::clamp(2 * y + i - 1, 0, fine.height - 1)) * fine.width;
        for (int j = 0; j < 4; ++j)
          sum +=
              kBinomial[i] * kBinomial[j] * fine.pixels[row + std::clamp(2 * x + j - 1, 0, fine.width - 1)];
      }
      coarse.pixels.push_back(static_cast<std::uint8_t>(sum / 64));
    }
  }
  return coarse;
}

}  // namespace

Photo::Photo(const MapGrid& grid)
    : north_(grid.corner.x()), east_(grid.corner.y()), pixels_per_metre_(1 / grid.cell_m) {
  levels_.push_back({to_grey(grid), 1});
  while (std::min(levels_.back().image.width, levels_.back().image.height) > 2) {
    levels_.push_back({halved(levels_.back().image), levels_.back().scale / 2});
  }
}

float Photo::Level::at(float x, float y) const {
  x = std::clamp(x * scale - 0.5F, 0.0F, static_cast<float>(image.width - 1));
  y = std::clamp(y * scale - 0.5F, 0.0F, static_cast<float>(image.height - 1));
  const int left = std::min(static_cast<int>(x), image.width - 2),
            top = std::min(static_cast<int>(y), image.height - 2);
  const float across = x - static_cast<float>(left), down = y - static_cast<float>(top);
  const auto row = [&](const std::uint8_t* p) {
    return static_cast<float>(p[0]) + across * static_cast<float>(p[1] - p[0]);
  };
  const std::uint8_t* first = &image.pixels[static_cast<std::size_t>(top) * image.width + left];
  const float upper = row(first);
  return upper + down * (row(first + image.width) - upper);
}

float Photo::brightness(double north, double east, const std::array<float, 3>& footprint) const {
  constexpr float kMostStretch = 4;
  const auto scale2 = static_cast<float>(pixels_per_metre_ * pixels_per_metre_);
  // At the horizon a footprint has no end, and its square would overflow.
  constexpr float kWidest = 1e12F;
  const auto in_pixels = [&](float moment) {
    return std::fmax(-kWidest, std::fmin(scale2 * moment, kWidest));
  };
  const float yy = in_pixels(footprint[0]), xy = -in_pixels(footprint[1]), xx = in_pixels(footprint[2]);
  const float mean = (xx + yy) / 2, lean = (xx - yy) / 2, apart = std::sqrt(lean * lean + xy * xy) + 1e-12F;
  const float width2 = std::max({mean - apart, (mean + apart) / (kMostStretch * kMostStretch), 1.0F});

  // Two levels whose pixels are about as wide as the footprint, tapped along its length.
  const float length2 = std::max(mean + apart - width2, 0.0F),
              cosine2 = std::clamp(0.5F + 0.5F * lean / apart, 0.0F, 1.0F);
  const int taps = length2 < 0.05F * width2 ? 1 : length2 < 3 * width2 ? 2 : 4;
  const float spacing2 = length2 * (taps == 4 ? 0.15F : 0.75F);
  const float step_x = std::sqrt(spacing2 * cosine2),
              step_y = std::copysign(std::sqrt(spacing2 * (1 - cosine2)), xy);
  const float level = std::min(0.5F * std::log2(width2), static_cast<float>(levels_.size() - 1));
  const auto index = static_cast<std::size_t>(level);
  const float coarser = level - static_cast<float>(index);

  const auto x = static_cast<float>(mirrored((east - east_) * pixels_per_metre_, levels_[0].image.width));
  const auto y = static_cast<float>(mirrored((north_ - north) * pixels_per_metre_, levels_[0].image.height));
  float sum = 0;
  for (int tap = 0; tap < taps; ++tap) {
    const float along = static_cast<float>(tap) - 0.5F * static_cast<float>(taps - 1);
    const float tap_x = x + along * step_x, tap_y = y + along * step_y,
                fine = levels_[index].at(tap_x, tap_y);
    sum += coarser > 0 ? fine + coarser * (levels_[index + 1].at(tap_x, tap_y) - fine) : fine;
  }
  return sum / (255 * static_cast<float>(taps));
}

}  // namespace dunlin::sim
