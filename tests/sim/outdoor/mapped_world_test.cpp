#include <gmock/gmock.h>

#include "sim/outdoor/flights.hpp"
#include "sim/outdoor/worlds/map_grid.hpp"
#include "support/input_error.hpp"
#include "support/scratch_folder.hpp"

namespace dunlin::sim {
namespace {

using testing::HasSubstr;

/// An ESRI text grid of 100 x 100 cells of 10 m, centred on the equator at 9 degrees east: the middle of
/// UTM zone 32, where grid north is true north.
template <class Value>
std::string write_grid(const ScratchFolder& folder, const std::string& name, Value value_at) {
  std::string text =
      "ncols 100\nnrows 100\nxllcorner 499500\nyllcorner -500\ncellsize 10\nNODATA_value -9999\n";
  for (int row = 0; row < 100; ++row) {
    for (int column = 0; column < 100; ++column)
      text += std::to_string(value_at(495.0 - 10 * row, 10 * column - 495.0)) + " ";
    text += "\n";
  }
  folder.write(name + ".prj", "Projection UTM\nZone 32\nDatum WGS84\nUnits METERS\n");
  return folder.write(name + ".asc", text);
}

TEST(MappedWorld, DemGivesTheOriginAndTheGround) {
  const ScratchFolder folder;
  const std::string dem = write_grid(folder, "dem", [](double north, double east) {
    return north > 450 ? -9999 : 300 + 0.05 * north - 0.02 * east;
  });
  const Simulation simulation = fly("demo", {"fast=true", "duration_s=5", "world.dem=" + dem});
  EXPECT_LT((to_vec(simulation.origin()) - Vec3(0, 9, 300)).norm(), 1e-3);
  EXPECT_NEAR(simulation.world().ground_down({200, -100}), -12, 0.02);
  EXPECT_NEAR(simulation.world().ground_down({-600, 0}), 20, 0.1);  // mirrored from 400 m south
  EXPECT_NEAR(simulation.world().ground_down({490, 0}), 0, 3);      // a hole
}

TEST(MappedWorld, ADemsStatedUnitAndDatumAreKept) {
  constexpr double kGeoid = 12.34;  // EGM96 there, by PROJ
  const ScratchFolder folder;
  write_grid(folder, "feet", [](double north, double) { return 1000 + 0.1 * north; });
  const std::string dem = folder.write("dem.vrt", R"(<VRTDataset rasterXSize="100" rasterYSize="100">
    <SRS>EPSG:32632+5773</SRS><GeoTransform>499500, 10, 0, 500, 0, -10</GeoTransform>
    <VRTRasterBand dataType="Float32" band="1"><UnitType>ft</UnitType>
    <SimpleSource><SourceFilename relativeToVRT="1">feet.asc</SourceFilename></SimpleSource>
    </VRTRasterBand></VRTDataset>)");
  const Simulation simulation = fly("demo", {"fast=true", "duration_s=5", "world.dem=" + dem});
  EXPECT_NEAR(simulation.origin()[2], 304.8 + kGeoid, 0.2);
  EXPECT_NEAR(simulation.world().ground_down({200, 0}), -20 * 0.3048, 0.02);
}

TEST(MappedWorld, OrthophotoIsDrapedWhereItBelongs) {
  const ScratchFolder folder;
  const auto paint = [](double north, double east) { return 120 + 50 * std::sin(north / 60) + 0.1 * east; };
  const std::string dem = write_grid(
      folder, "dem", [](double north, double east) { return 10 * std::sin(north / 70) + 0.03 * east; });
  Simulation simulation =
      fly("demo", {"duration_s=0.1", "camera.noise=0", "camera.tilt_deg=70", "camera.width=160",
                   "camera.height=120", "world.visibility=100000",
                   "world.ortho=" + write_grid(folder, "ortho", paint), "world.dem=" + dem});
  const Reprojection reprojection(simulation);
  const StampedImage frame = all<StampedImage>(simulation).at(0);
  for (int v = 5; v < 120; v += 20) {
    for (int u = 5; u < 160; u += 20) {
      const Vec3 point = reprojection.point(frame.time, Vec2(u, v)).value();
      EXPECT_NEAR(frame.image.pixels[v * 160 + u], paint(point.x(), point.y()), 2);
    }
  }
}

TEST(MappedWorld, AnOrthophotoSeenFromThePadHasGrainAndAHorizon) {
  const ScratchFolder folder;
  const std::string ortho = "world.ortho=" + write_grid(folder, "ortho", [](double, double) { return 120; });
  for (const char* tilt : {"camera.tilt_deg=90", "camera.tilt_deg=20", "camera.tilt_deg=0"}) {
    Simulation simulation = fly("round-trip", {"duration_s=0.2", "camera.noise=0", tilt, ortho});
    const Image image = all<StampedImage>(simulation).at(0).image;
    const auto [darkest, lightest] = std::ranges::minmax(std::span(image.pixels).last(20 * image.width));
    EXPECT_GT(lightest - darkest, 15) << tilt;
  }
  const Photo photo(MapGrid{Vec2::Zero(), 0.3, 4, 4, std::vector<float>(16, 51)});
  EXPECT_NEAR(photo.brightness(0, 0, {1e30F, -1e25F, 1e20F}), 0.2, 1e-3);
}

TEST(MappedWorld, UnusableRastersSayWhy) {
  const ScratchFolder folder;
  const std::string level = write_grid(folder, "level", [](double, double) { return 0; });
  const auto error = [](const std::string& file, const Overrides& more = {}) {
    return input_error_of([&] { fly("demo", more + Overrides{"world.ortho=" + file}); });
  };
  EXPECT_THAT(error(level, {"earth.origin=1,9,0"}), HasSubstr("does not cover the start"));
  EXPECT_THAT(error(folder.path() / "absent.tif"), HasSubstr("no such file"));
  EXPECT_THAT(error(folder.write("notes.tif", "hello")), HasSubstr("not a raster"));
  EXPECT_THAT(error(folder.write("plain.pgm", "P5\n2 2\n255\nabcd")), HasSubstr("no georeference"));
  std::filesystem::remove(folder.path() / "level.prj");
  EXPECT_THAT(error(level), HasSubstr("does not name its projection"));
}

}  // namespace
}  // namespace dunlin::sim
