#include "sim/outdoor/lane_targets.hpp"

#include <gmock/gmock.h>
#include <hwy/targets.h>

#include "sim/outdoor/flights.hpp"

namespace dunlin::sim {
namespace {

const Overrides kClean{"camera.noise=0", "camera.width=320", "camera.height=240", "camera.rate_hz=4",
                       "duration_s=0.7"};

Image first_image(const std::string& name, const Overrides& overrides, int threads = 1) {
  return all<StampedImage>(fly(name, kClean + overrides + Overrides{"duration_s=0.4"}, 1, threads))
      .at(0)
      .image;
}

double grey(const Image& image, const Vec2& pixel) {
  const int u = static_cast<int>(pixel.x()), v = static_cast<int>(pixel.y());
  const auto along = [&](int row) {
    return std::lerp(image.pixels[row * image.width + u], image.pixels[row * image.width + u + 1],
                     pixel.x() - u);
  };
  return std::lerp(along(v), along(v + 1), pixel.y() - v);
}

std::vector<double> difference(const Image& a, const Image& b) {
  std::vector<double> result;
  for (std::size_t i = 0; i < a.pixels.size(); ++i) result.push_back(a.pixels[i] - b.pixels[i]);
  return result;
}

/// Of the steps from each pixel to the one `stride` further on.
double roughness(const Image& image, int stride) {
  std::vector<double> steps;
  for (std::size_t i = stride; i < image.pixels.size(); ++i) {
    if (i % image.width != 0) steps.push_back(image.pixels[i] - image.pixels[i - stride]);
  }
  return rms(steps);
}

/// Patches of one frame are carried into the next by the truth, then aligned by their grey levels.
/// Returns the median of what that alignment had to add, in pixels.
double median_misalignment(const std::string& name, const Overrides& overrides) {
  Simulation simulation = fly(name, kClean + overrides);
  const Reprojection reprojection(simulation);
  const auto frames = all<StampedImage>(simulation);
  const auto& [from, first, camera] = frames.at(0);
  const auto& [to, second, same_camera] = frames.at(1);
  const Eigen::AlignedBox2d inside(Vec2(3, 3), Vec2(316, 236));
  std::vector<double> shifts;
  for (int top = 10; top < 220; top += 25) {
    for (int left = 10; left < 300; left += 33) {
      Mat2 information = Mat2::Zero();
      Vec2 pull = Vec2::Zero();
      int used = 0;
      for (int i = 0; i < 225; ++i) {
        const Vec2 here = Eigen::Vector2i(left + i % 15, top + i / 15).cast<double>();
        const std::optional<Vec3> point = reprojection.point(from, here);
        const Vec2 there = point ? reprojection.pixel(to, *point) : Vec2(0, 0);
        if (!inside.contains(there)) break;
        const Vec2 slope(grey(second, there + Vec2(0.5, 0)) - grey(second, there - Vec2(0.5, 0)),
                         grey(second, there + Vec2(0, 0.5)) - grey(second, there - Vec2(0, 0.5)));
        information += slope * slope.transpose();
        pull += slope * (grey(first, here) - grey(second, there));
        ++used;
      }
      if (used == 225) shifts.push_back((information.inverse() * pull).norm());
    }
  }
  EXPECT_GT(shifts.size(), 30);
  std::ranges::sort(shifts);
  return shifts.at(shifts.size() / 2);
}

TEST(Renderer, GroundMovesAsTheTruthSaysToAFewHundredthsOfAPixel) {
  EXPECT_LT(median_misalignment("demo", {}), 0.04);
  EXPECT_LT(median_misalignment("s-turns", {"vehicle.height=1000"}), 0.04);
  EXPECT_LT(median_misalignment("hover", {"vehicle.path=straight", "vehicle.speed=1", "vehicle.height=2"}),
            0.04);
}

TEST(Renderer, SoDoBuildingsAndTrees) {
  EXPECT_LT(median_misalignment("town", {"camera.tilt_deg=60"}), 0.06);
  // A long lens, or every patch would straddle outlines, where one frame shows what the other hides.
  EXPECT_LT(median_misalignment("forest", {"camera.tilt_deg=60", "camera.fov_deg=25", "camera.rate_hz=20",
                                           "duration_s=0.14"}),
            0.06);
}

TEST(Renderer, AndThroughAFisheyeWithARollingShutter) {
  EXPECT_LT(median_misalignment("s-turns", {"camera.lens=equidistant", "camera.fov_deg=110",
                                            "camera.readout_s=0.04", "camera.tilt_deg=70"}),
            0.04);
}

TEST(Renderer, WaterIsFaintAndMoves) {
  const Overrides still{"vehicle.path=straight", "vehicle.speed=0", "vehicle.turbulence=0", "wind.gusts=0",
                        "camera.tilt_deg=90"};
  const auto land = all<StampedImage>(fly("hover", kClean + still));
  const auto water = all<StampedImage>(fly("hover", kClean + still + Overrides{"world.kind=water"}));
  EXPECT_EQ(rms(difference(land[0].image, land[1].image)), 0);
  EXPECT_GT(rms(difference(water[0].image, water[1].image)), 1);
  EXPECT_LT(roughness(water[0].image, 1), roughness(land[0].image, 1) / 3);
}

TEST(Renderer, ThreadsChangeNothing) {
  const Overrides odd{"camera.width=203", "camera.height=101", "camera.noise=2"};
  EXPECT_EQ(first_image("town", odd, 1).pixels, first_image("town", odd, 3).pixels);
}

TEST(Renderer, EveryInstructionSetDrawsTheSamePicture) {
  const Image best = first_image("town", {"camera.tilt_deg=70"});
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_LT(rms(difference(first_image("town", {"camera.tilt_deg=70"}), best)), 0.5)
        << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Renderer, NoiseAndContrastAreAsSet) {
  const Image plain = first_image("survey", {});
  EXPECT_NEAR(rms(difference(first_image("survey", {"camera.noise=5"}), plain)), 5, 0.1);
  EXPECT_NEAR(roughness(first_image("survey", {"world.contrast=0.5"}), 1) / roughness(plain, 1), 0.5, 0.03);
}

TEST(Renderer, BlurIsCloseToTheMeanOfManySharpFrames) {
  const Overrides low{"vehicle.height=25", "camera.rate_hz=20", "duration_s=0.1"};
  const Image blurred =
      all<StampedImage>(fly("survey", kClean + low + Overrides{"camera.exposure_s=0.045"})).at(0).image;
  const auto sharp = all<StampedImage>(fly("survey", kClean + low + Overrides{"camera.rate_hz=200"}));
  Image mean = blurred;
  for (std::size_t i = 0; i < mean.pixels.size(); ++i) {
    int sum = 4;
    for (int frame = 5; frame <= 13; ++frame) sum += sharp[frame].image.pixels[i];  // 30 to 70 ms
    mean.pixels[i] = static_cast<std::uint8_t>(sum / 9);
  }
  EXPECT_LT(rms(difference(blurred, mean)), rms(difference(sharp[9].image, mean)) / 2);
}

TEST(Renderer, CloudHidesAllButTheMaskedAirframe) {
  Simulation simulation = fly("demo", kClean + Overrides{"camera.cloud=0,1", "camera.airframe=true"});
  const Image image = all<StampedImage>(simulation).at(0).image;
  const std::vector<std::uint8_t> mask = simulation.calibration().camera.value().mask;
  ASSERT_GT(std::ranges::count(mask, 0), 1000);
  for (std::size_t i = 0; i < mask.size(); ++i) ASSERT_EQ(image.pixels[i] == image.pixels[0], mask[i] != 0);
}

}  // namespace
}  // namespace dunlin::sim
