#include <gtest/gtest.h>

#include "sim/indoor/furniture.hpp"
#include "sim/indoor/renderer.hpp"
#include "sim/indoor/scene.hpp"
#include "sim/indoor/surfaces.hpp"

namespace dunlin::rehearsal {
namespace {

Site plain_hall(double length, double width) {
  return {.ceiling = -3, .border = site_map::rectangle({0, 0}, {length, width})};
}

Eigen::ArrayXd seen_from(const Building& building, const Vec3& position, const CameraMotion& motion = {}) {
  const CameraCalibration camera = front_camera();
  const Image image =
      IndoorRenderer(building, 1)
          .picture(camera, Transform{Mat3::Identity(), position} * to_transform(camera.body_T_camera), true,
                   motion);
  return Eigen::ArrayX<std::uint8_t>::Map(image.pixels.data(), std::ssize(image.pixels)).cast<double>();
}

double likeness(const Eigen::ArrayXd& a, const Eigen::ArrayXd& b) {
  return (a - a.mean()).matrix().normalized().dot((b - b.mean()).matrix().normalized());
}

TEST(BuildingLook, AWallDoesNotRepeat) {
  const Building building(plain_hall(5, 60), {});
  const Eigen::ArrayXd first = seen_from(building, {3.5, 5, -1.5});
  for (const double along : {2.56, 5.12, 10.24, 20.48})
    EXPECT_LT(likeness(first, seen_from(building, {3.5, 5 + along, -1.5})), 0.3) << along;
}

TEST(BuildingLook, IdenticalAislesLookTheSameAndOthersDoNot) {
  Site site = plain_hall(10, 5.5);
  site.objects = {{"rack", site_map::rectangle({3, 2.5}, {10, 3}), 0, -3},
                  {"box", site_map::rectangle({7, 0.2}, {8, 0.8}), 0, -1},
                  {"box", site_map::rectangle({7, 3.2}, {8, 3.8}), 0, -1}};
  const auto between_aisles = [&](const std::vector<site_map::Box>& aisles) {
    const Building building(site, {}, {.lifelike = true, .light = 3, .aisles = aisles});
    return likeness(seen_from(building, {4, 1.2, -1.2}), seen_from(building, {4, 4.2, -1.2}));
  };
  EXPECT_GT(between_aisles({{{3, 0}, {10, 2.5}}, {{3, 3}, {10, 5.5}}}), 0.999);
  EXPECT_LT(between_aisles({}), 0.8);
}

TEST(BuildingLook, OtherLightIsMoreThanAGain) {
  const auto in_light = [](std::uint64_t light) {
    return seen_from(Building(plain_hall(6, 6), {}, {.lifelike = true, .light = light}), {1, 3, -1.2});
  };
  for (const std::uint64_t light : {1, 2, 3}) EXPECT_LT(likeness(in_light(0), in_light(light)), 0.95);
}

TEST(BuildingLook, TheShareOfBareWallsIsAsAsked) {
  constexpr int kStretches = 200;
  const Building building(plain_hall(4 * kStretches, 4 * kStretches), {}, {.lifelike = true});
  double bare = 0;
  for (int i = 0; i < kStretches; ++i) {
    Swatch swatch{{4.0 * i + 0.6, 0.1}, 0.04, 64};
    paint_surface(building.decor(), building.faces()[0], swatch);
    const auto [least, most] = std::ranges::minmax(swatch.greys);
    bare += most - least < 6 ? 1 : 0;
  }
  EXPECT_NEAR(bare / kStretches, 1.0 / 3, 0.1);
}

TEST(BuildingLook, ATurnSmearsAPointByTheAngleTurned) {
  const CameraCalibration camera = front_camera();
  std::vector<float> sharp(std::size_t{640} * 480), blurred;
  sharp[240 * 640 + 320] = 1;
  blur_by_motion(camera, {.rate = {0, 2, 0}}, 0.01, std::vector<float>(sharp.size()), sharp, blurred);
  double sum = 0, spread = 0;
  for (int x = 300; x < 340; ++x) {
    sum += blurred[240 * 640 + x];
    spread += blurred[240 * 640 + x] * square(x - 320.0);
  }
  EXPECT_NEAR(sum, 1, 0.01);
  EXPECT_NEAR(std::sqrt(12 * spread), 2 * 0.01 * camera.fx, 0.3);
}

TEST(Furniture, ThatShareIsMovedAndNoWall) {
  Site site = plain_hall(24, 6);
  for (int i = 0; i < 10; ++i)
    site.objects.push_back({"desk", site_map::rectangle({2.0 * i + 2, 2}, {2.0 * i + 3, 3}), 0, -0.8});
  site.objects.push_back({"pillar", site_map::rectangle({5, 5}, {5.3, 5.3}), 0, -3});
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const std::vector<Prism> objects = with_furniture_moved(site, 0.2, {1, 1}, seed);
    int moved = 0;
    for (std::size_t i = 0; i < objects.size(); ++i)
      moved += objects[i].corners != site.objects[i].corners ? 1 : 0;
    EXPECT_EQ(moved, 2);
    EXPECT_EQ(objects.back().corners, site.objects.back().corners);
  }
}

}  // namespace
}  // namespace dunlin::rehearsal
