#include "io/bitmaps/bitmap_codecs.hpp"

#include <gmock/gmock.h>

namespace dunlin {
namespace {

std::string repeated(std::initializer_list<int> bytes, int times) {
  std::string all;
  for (int i = 0; i < times; ++i) all.append(bytes.begin(), bytes.end());
  return all;
}

void expect_orange(const mosaic::Bitmap& picture) {
  ASSERT_EQ(picture.channels, 3);
  for (std::size_t i = 0; i < picture.pixels.size(); ++i)
    ASSERT_NEAR(picture.pixels[i], (std::array{200, 100, 50}[i % 3]), 3);
}

// Its Y, U and V are 124, 86 and 182.
TEST(Bitmaps, EveryEncodingOfOrangeIsOrange) {
  const std::string luma = repeated({124}, 16);
  const std::tuple<const char*, std::string, std::uint32_t> frames[] = {
      {"rgb8", repeated({200, 100, 50}, 16), 12},
      {"bgra8", repeated({50, 100, 200, 255}, 16), 16},
      {"uyvy", repeated({86, 124, 182, 124}, 8), 8},
      {"yuyv", repeated({124, 86, 124, 182}, 8), 8},
      {"nv12", luma + repeated({86, 182}, 4), 4},
      {"nv21", luma + repeated({182, 86}, 4), 4},
      {"bayer_rggb8", repeated({200, 100, 200, 100, 100, 50, 100, 50}, 2), 4},
      {"bayer_gbrg8", repeated({100, 50, 100, 50, 200, 100, 200, 100}, 2), 4}};
  for (const auto& [encoding, bytes, step] : frames) {
    SCOPED_TRACE(encoding);
    expect_orange(to_bitmap({0, RawImage{encoding, bytes, 4, 4, step}}));
  }
  const std::string pixels = repeated({200, 100, 50}, 256);
  expect_orange(to_bitmap({0, PackedImage{to_jpeg({16, 16, 3, {pixels.begin(), pixels.end()}}, 95)}}));
  const std::array<std::uint32_t, 2> palette{0, 0xc86432};
  expect_orange(to_bitmap({0, PackedImage{to_png({2, 2, 1, {1, 1, 1, 1}}, palette)}}));
}

TEST(Bitmaps, WhatLacksItsColourIsGreyAndWhatIsDamagedIsRefused) {
  const std::string luma = repeated({124}, 16);
  EXPECT_EQ(to_bitmap({0, RawImage{"nv12", luma, 4, 4, 4}}).channels, 1);
  EXPECT_THROW(to_bitmap({0, RawImage{"rgb8", luma, 4, 4, 12}}), InputError);
  EXPECT_THROW(to_bitmap({0, PackedImage{"\xFF\xD8 and no more"}}), InputError);
}

}  // namespace
}  // namespace dunlin
