#include <gtest/gtest.h>

#include <GeographicLib/UTMUPS.hpp>
#include <random>

#include "core/geodesy/world_frame.hpp"
#include "field.hpp"
#include "mapping/mosaic/shot_choice.hpp"

namespace dunlin::mosaic {
namespace {

int cell_at(const SeenGround& seen, double north, double east) {
  const Vec2 cell = seen.grid.cell_of({north, east}).array().round();
  return static_cast<int>(cell.x() * seen.grid.columns + cell.y());
}

std::vector<CameraShot> line_of(int frames, double metres, double east = 0) {
  std::vector<CameraShot> shots;
  for (int i = 0; i < frames; ++i) {
    shots.push_back(shot_at(metres * i / (frames - 1), east));
    shots.back().seconds = i / 30.0;
  }
  return shots;
}

TEST(SeenGround, CountsEveryFrameOfALine) {
  const std::vector<CameraShot> shots = line_of(1001, 100);
  const SeenGround seen = find_seen_ground(landscape_of(shots, level), shots, 3e6).value();
  EXPECT_LT(seen.samples.size(), 150U);
  EXPECT_NEAR(seen.area(), 136 * 48, 150);
  EXPECT_NEAR(seen.views[cell_at(seen, 50, 10)], 360, 12);
  EXPECT_NEAR(seen.best_gsd[cell_at(seen, 50, 10)], kGsd, 1e-6);
  EXPECT_TRUE(find_gaps(seen).holes.empty());
}

TEST(SeenGround, AnObliquePixelCoversMore) {
  const std::vector shots{shot_at(0, 0, 45)};
  const SeenGround seen = find_seen_ground(landscape_of(shots, level), shots, 1e6).value();
  // On the axis it is range / focal across, and that over the sine of the tilt along.
  EXPECT_NEAR(seen.best_gsd[cell_at(seen, kAltitude, 0)], kGsd * std::pow(2, 0.75), 0.004);
}

TEST(SeenGround, GroundBehindARidgeIsAGap) {
  const std::vector shots{shot_at(0, 0, 35)};
  const auto ridge = [](const Vec2& place) {
    return std::abs(place.x() - 50) < 2 && std::abs(place.y()) < 10 ? 10 : 0;
  };
  const SeenGround seen = find_seen_ground(landscape_of(shots, ridge), shots, 1e6).value();
  // The shadow ends at 51 * 40 / 30 m.
  for (const auto& [north, visible] : {std::pair(45, true), {55, false}, {64, false}, {72, true}})
    EXPECT_EQ(seen.views[cell_at(seen, north, 0)] > 0, visible) << north;
  EXPECT_GT(seen.views[cell_at(seen, 60, 18)], 0U);
  const CoverageGaps gaps = find_gaps(seen);
  ASSERT_EQ(gaps.holes.size(), 1U);
  EXPECT_NEAR(gaps.holes[0].inside.x(), 60, 4);
  EXPECT_NEAR(gaps.holes[0].area, 17 * 23, 80);
}

TEST(SeenGround, TheStripBetweenTwoLinesIsAGap) {
  std::vector<CameraShot> shots = line_of(30, 150);
  std::ranges::copy(line_of(30, 150, 58), std::back_inserter(shots));
  const CoverageGaps gaps = find_gaps(find_seen_ground(landscape_of(shots, level), shots, 3e6).value());
  ASSERT_EQ(gaps.holes.size(), 1U);
  EXPECT_NEAR(gaps.holes[0].inside.y(), 29, 1);
  EXPECT_NEAR(gaps.holes[0].area, 186 * 10, 150);
}

TEST(SeenGround, NothingIsSeenOfTheSkyOrFromThePad) {
  for (const CameraShot& shot : {shot_at(0, 0, -30), shot_at(0, 0, 90, 0.3)})
    EXPECT_FALSE(find_seen_ground(landscape_of({&shot, 1}, level), {&shot, 1}, 1e6));
}

TEST(SeenGround, TheAirframeSeesNothing) {
  const std::vector shots{shot_at(0, 0)};
  Landscape landscape = landscape_of(shots, level);
  landscape.mask.assign(std::size_t{kWidth} * kHeight, 255);
  std::fill_n(landscape.mask.begin(), kWidth * kHeight / 3, 0);
  EXPECT_NEAR(find_seen_ground(landscape, shots, 1e6)->area(), 48 * 24, 30);
}

TEST(Viewshed, AgreesWithCastingEachRay) {
  const auto hills = [](const Vec2& place) {
    return 9 * std::sin(place.x() / 17) * std::cos(place.y() / 23);
  };
  const std::vector shots{shot_at(3, 5, 25)};
  const GroundSurface surface = landscape_of(shots, hills).surface;
  const Vec3& camera = shots[0].world_T_camera.position;
  const Viewshed viewshed(surface, camera, {Vec2(0, -100), Vec2(200, 100)});
  std::mt19937 random(1);
  std::uniform_real_distribution<double> across(-100, 100);
  int hidden = 0, wrong = 0;
  for (int i = 0; i < 2000; ++i) {
    const Vec2 place{100 + across(random), across(random)};
    const Vec3 way = surface.point_at(place) - camera;
    const bool blocked = surface.cast({camera, way.normalized()}, 400).value_or(400) < way.norm() - 3;
    hidden += blocked ? 1 : 0;
    wrong += blocked == viewshed.hides(place) ? 0 : 1;
  }
  EXPECT_GT(hidden, 300);
  EXPECT_LT(wrong, 100);  // at the shadows' edges, where the ground is grazed
}

TEST(PosedCamera, APixelsRayComesBackToItThroughARollingShutter) {
  CameraShot shot = shot_at(5, 7, 60);
  shot.lens.coefficients = {-0.1, 0.02, 0.001, -0.002, 0};
  shot.swing = {0.01, -0.02, 0.015};
  shot.shift = {0.4, 0.1, 0};
  const PosedCamera camera(shot);
  std::mt19937 random(2);
  std::uniform_real_distribution<double> share(0, 1);
  for (int i = 0; i < 100; ++i) {
    const Vec2 pixel{kWidth * share(random), kHeight * share(random)};
    EXPECT_LT((camera.pixel_of(camera.ray(pixel)->at(20 + 50 * share(random))).value() - pixel).norm(), 0.05);
  }
}

TEST(GroundSurface, AModelIsRaisedToTheTerrainAndFillsWhatThatLacks) {
  const std::vector shots{shot_at(0, 0), shot_at(100, 0)};
  terrain::HeightMap map{{20, -20}, 4, 10, 10, std::vector(100, 3.0F), {}, std::vector(100, 0.1F)};
  const auto model = [](const CellGrid& grid) {
    std::vector<float> downs;
    for (int cell = 0; cell < grid.size(); ++cell) downs.push_back(grid.middle_of(cell).x() < 60 ? 5 : NAN);
    return downs;
  };
  const GroundSurface surface = make_surface({map, model, 10}, shots).value();
  using enum GroundSource;
  for (const auto& [north, source] : {std::pair(0, terrain), {40, elevation_model}, {100, level}}) {
    EXPECT_EQ(surface.sources[surface.nearest_cell({north, 0})], source);
    EXPECT_NEAR(surface.point_at({north, 0}).z(), -3, 1e-3);
  }
  EXPECT_GT(surface.sigmas[surface.nearest_cell({100, 0})], 4);
  EXPECT_FALSE(make_surface({terrain::HeightMap()}, shots));
}

TEST(MapChart, IsUtmToCentimetres) {
  for (const Geodetic& origin : {Geodetic{47, 11.9, 900}, {-33, 179.99, 10}, {88, 40, 0}}) {
    const MapChart chart(origin, {500, -300, 0});
    int zone = 0;
    bool northern = false;
    GeographicLib::UTMUPS::DecodeEPSG(chart.code(), zone, northern);
    for (const Vec2& on_chart : {Vec2(0, 0), Vec2(9000, -12000), Vec2(-15000, 4000)}) {
      Geodetic place = origin;
      const Vec2 whole = chart.zero() + on_chart;
      GeographicLib::UTMUPS::Reverse(zone, northern, whole.y(), whole.x(), place.latitude_deg,
                                     place.longitude_deg);
      const Vec2 truth = WorldFrame(origin).position_of(place).head<2>();
      EXPECT_LT((chart.to_world(on_chart) - truth).norm(), 0.05);
      EXPECT_LT((chart.from_world(truth) - on_chart).norm(), 0.05);
    }
  }
}

TEST(Album, ALongFlightHasFewerPicturesAndNotCoarserOnes) {
  std::vector<CameraShot> shots = line_of(600, 250);
  for (CameraShot& shot : shots) shot.lens = {3840, 2880, 3200, 3200, 1919.5, 1439.5};  // 1.25 cm a pixel
  const SeenGround seen = find_seen_ground(landscape_of(shots, level), shots, 3e6).value();
  for (const double budget : {4e6, 3e7}) {
    const AlbumChoice album = choose_for_album(seen, shots, budget);
    double pixels = 0;
    for (const auto& [shot, side] : album.entries) {
      pixels += 0.75 * square(side);
      EXPECT_LE(48.0 / side, 0.08);
    }
    EXPECT_LE(pixels, budget);
    EXPECT_NEAR(album.share, budget < 1e7 ? 3 * 36 / 286.0 : 1, 0.03);
  }
}

}  // namespace
}  // namespace dunlin::mosaic
