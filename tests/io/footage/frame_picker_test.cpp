#include <fmt/core.h>
#include <gtest/gtest.h>

#include "io/footage/video/subtitled_video.hpp"
#include "support/scratch_folder.hpp"

namespace dunlin {
namespace {

/// The parameter is a file's name and its encoding.
class PickedFrames : public testing::TestWithParam<std::pair<const char*, const char*>> {};

TEST_P(PickedFrames, AreTheOnesAskedFor) {
  constexpr int kStep = 4;  // grey levels from one frame to the next
  const ScratchFolder folder;
  const auto& [name, encoding] = GetParam();
  const std::filesystem::path path = folder.path() / name;
  if (std::system(
          fmt::format("ffmpeg -v error -f lavfi -i 'color=s=64x48:r=30000/1001:d=2,format=gray,geq=N*{}' "
                      "-g 10 -sc_threshold 0 {} '{}'",
                      kStep, encoding, path.string())
              .c_str()) != 0)
    GTEST_SKIP() << "FFmpeg cannot write it";
  const Footage footage = open_bare_video(path, 2);
  ASSERT_EQ(footage.entries.size(), 60U);
  EXPECT_EQ(footage.entries[0].time, 0);
  std::vector<std::size_t> keys;
  for (std::size_t i = 1; i < footage.entries.size(); ++i) {
    if (footage.entries[i].key_frame) keys.push_back(i);
  }
  for (const std::vector<std::size_t>& wanted : {{0, 1, 9, 10, 59}, {33, 34, 58}, keys}) {
    std::vector<std::size_t> given;
    Warnings warnings;
    const auto check = [&](std::size_t entry, const Bitmap& picture) {
      given.push_back(entry);
      EXPECT_EQ(picture.width, 32);
      EXPECT_NEAR(picture.pixels.back(), kStep * entry, kStep / 2.0);
      return true;
    };
    footage.read(wanted, {32, true}, check, warnings);
    EXPECT_EQ(given, wanted);
  }
}

INSTANTIATE_TEST_SUITE_P(
    Containers, PickedFrames,
    testing::Values(std::pair("b-frames.mp4", "-pix_fmt yuv420p -qp 4 -bf 3 -b_strategy 0"),
                    std::pair("deep.mkv", "-pix_fmt yuv420p10le -qp 4 -output_ts_offset 5"),
                    std::pair("late.ts", "-pix_fmt yuv420p -c:v libx264 -qp 4"),
                    std::pair("old.avi", "-pix_fmt yuv420p -c:v libx264 -qp 4 -bf 0")),
    [](const auto& test) { return std::filesystem::path(test.param.first).extension().string().substr(1); });

}  // namespace
}  // namespace dunlin
