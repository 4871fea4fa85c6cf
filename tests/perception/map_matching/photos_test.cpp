// Real photos. Their licences keep them out of the repository.
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

#include "core/geodesy/world_frame.hpp"
#include "io/logs/image_file.hpp"
#include "io/rasters/raster.hpp"
#include "perception/map_matching/ground_places.hpp"
#include "perception/map_matching/matching/matcher.hpp"
#include "perception/map_matching/pictures.hpp"

namespace dunlin::map_matching {
namespace {

const std::filesystem::path kAerial = std::filesystem::path(DUNLIN_SOURCE_DIR) / "../shared/data/aerial";

GroundPatch patch_of_photo(const std::filesystem::path& path, double focal, const Vec2& centre,
                           const Scene& scene) {
  const StampedImage photo{0, read_image(path)};
  Orthorectifier rectifier({photo.image.width, photo.image.height, focal, focal, centre.x(), centre.y()});
  return rectifier
      .rectify(photo.frame(), scene, Surface::fit(scene.points, scene.points[0].position.z()).value())
      .value();
}

std::vector<double> numbers_in(const std::filesystem::path& json) {
  std::ifstream file(json);
  std::vector<double> numbers;
  for (std::string word; file >> word;) {
    if (word[0] == '-' || std::isdigit(word[0]) != 0) numbers.push_back(std::stod(word));
  }
  return numbers;
}

TEST(RealPhotos, ObliquePhotoIsFoundOnAnotherSeasonsOrthophoto) {
  const std::string stem = kAerial / "ortholoc/urban_residential";
  if (!std::filesystem::exists(stem + ".jpg")) GTEST_SKIP() << kAerial << " is not there";
  const std::vector<double> lens = numbers_in(stem + "_intrinsics.json");
  const Mat<4, 3> camera_T_map(numbers_in(stem + "_extrinsics.json").data());  // transposed
  const Mat3 ned_R_map = (Mat3() << 0, 1, 0, 1, 0, 0, 0, 0, -1).finished();
  const Mat3 ned_R_camera = ned_R_map * camera_T_map.topRows<3>();
  const Vec3 position = -ned_R_camera * camera_T_map.row(3).transpose();
  constexpr double kGroundDown = 12.9;
  const GroundPatch patch = patch_of_photo(stem + ".jpg", lens[0], {lens[2], lens[5]},
                                           level_scene(ned_R_camera, kGroundDown - position.z()));

  const Raster raster(stem + "_xDOP.tif");
  const Photo map(PlaneGrid::around({-0.11, 0.11}, 0, 0.18152, 1024, 1024),
                  Layer(Layer::Map(raster.read({0, 0, 1024, 1024}).data(), 1024, 1024).colwise().reverse()));
  double worst = 0, weakest = HUGE_VAL;
  for (int k = 0; k < 8; ++k) {
    const PlaneSimilarity guess{position.head<2>() + 30 * Vec2(std::cos(k * kPi / 4), std::sin(k * kPi / 4)),
                                radians(k % 2 == 0 ? 5 : -5)};
    const Matches matches = match(patch, map, {guess, 45, radians(8)});
    ASSERT_EQ(matches.verdict, Matches::Verdict::found) << k;
    worst = std::max(worst, (matches.fits.front().map_S_patch.shift - position.head<2>()).norm());
    weakest = std::min(weakest, matches.fits.front().strength);
  }
  EXPECT_LT(worst, 2);
  std::printf("worst error %.2f m, weakest match %.1f sigmas\n", worst, weakest);
}

// Three lines of six, 26 m apart; a photo is 70 m across the line and 39 m along it. Each line is flown with
// a map of each other one, and with no prior.
TEST(RealPhotos, SurveyPhotosAreRecognisedOnlyWhereTheyOverlap) {
  std::ifstream table(kAerial / "brighton-beach/positions.csv");
  if (!table) GTEST_SKIP() << kAerial << " is not there";
  const CameraCalibration camera{1000, 562, 575, 575, 499.5, 280.5};
  const Scene scene = level_scene(Mat3::Identity(), 40);
  std::vector<StampedImage> photos;
  std::vector<std::shared_ptr<const GroundView>> views;
  std::vector<Vec2> positions;
  const WorldFrame world({46.8426, -91.994, 0});
  std::string row;
  for (std::getline(table, row); std::getline(table, row);) {
    Geodetic place;
    ASSERT_EQ(std::sscanf(row.c_str(), "%*[^,],%*[^,],%lf,%lf", &place.latitude_deg, &place.longitude_deg),
              2);
    positions.emplace_back(world.position_of(place).head<2>());
    photos.push_back({0, read_image(kAerial / "brighton-beach" / row.substr(0, row.find(',')))});
    GroundPlaces first(camera);
    ASSERT_TRUE(first.look({0, photos.back().frame(), scene}).kept);
    views.push_back(first.view(0));
  }

  std::array<int, 3> placed{};  // by how many lines apart
  for (PlaceId photo = 0; photo < views.size(); ++photo) {
    for (PlaceId line = 0; line < 3; ++line) {
      GroundPlaces places(camera);
      std::vector<PlacePrior> priors;
      for (PlaceId id = 6 * line; id < 6 * line + 6; ++id) {
        if (id == photo) continue;
        places.restore(id, views[id]);
        priors.push_back({.id = id, .saved = true});
      }
      const PlaceFindings found = places.look({100, photos[photo].frame(), scene, priors, false});
      for (const PlaceMatch& each : found.matches) {
        const double apart = (positions[photo] - positions[each.place]).norm();
        // The heights and the tilts are only nominal.
        EXPECT_NEAR(each.offset.position.head<2>().norm(), apart, 0.25 * apart)
            << photo << " and " << each.place;
      }
      placed[std::max(line, photo / 6) - std::min(line, photo / 6)] += found.matches.empty() ? 0 : 1;
    }
  }
  // The first line is over tall forest.
  EXPECT_GE(placed[0], 12);
  EXPECT_GE(placed[1], 12);
  std::printf("placed %d of 18 on their own line, %d of 24 on the next, and %d of 12 on the one beyond\n",
              placed[0], placed[1], placed[2]);
}

}  // namespace
}  // namespace dunlin::map_matching
